import { expect } from 'vitest'

// Vitest compares typed arrays element by element, which takes seconds for an image. Unequal ones still go that way.
expect.addEqualityTesters([
  (a, b) => (a instanceof Uint8Array && a.constructor === b?.constructor && Buffer.compare(a, b) === 0) || undefined,
])
