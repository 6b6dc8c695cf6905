import { uint32 } from 'lib0/random'

const RADIX = 36
const PREFIX_LENGTH = 10

/** Keys that ascend, so that two of my entries keep their order even if they come to have the same clock. */
export function keySequence(): () => string {
  const prefix = Array.from({ length: PREFIX_LENGTH }, () => (uint32() % RADIX).toString(RADIX)).join('')
  let count = 0
  return () => {
    const digits = (count++).toString(RADIX)
    return `${prefix}${digits.length}${digits}`
  }
}
