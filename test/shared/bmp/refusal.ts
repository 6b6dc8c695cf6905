import { expect } from 'vitest'

/** Matches a `CodoodleError` of this code whose message has these words. */
export function refusal(code: string, words = '') {
  return expect.objectContaining({ name: 'CodoodleError', code, message: expect.stringContaining(words) })
}
