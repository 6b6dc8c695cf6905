import { setImmediate } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { openBitmap } from '../../../shared/bmp/bitmap.ts'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { isPatchable, parseHeader } from '../../../shared/bmp/header.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { seededRandom } from '../../support/scribbles.ts'
import { variants } from './variants.ts'

const CASES = Number(process.env.FUZZ_CASES ?? 20_000)
const SEED = Number(process.env.FUZZ_SEED ?? 1)
const LIMITS = { imagePixels: 1 << 16, imageSide: 4096, imageBytes: 1 << 20 }
const EDGES = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 40, 54, 64, 124, 255, 4096, 0xffff, 2 ** 31 - 1, -(2 ** 31), -1, -5]

function mutate(valid: Buffer, below: (bound: number) => number) {
  let file = Buffer.from(valid)
  for (let edits = 1 + below(4); edits > 0 && file.length > 8; edits--) {
    const at = below((below(2) === 0 ? Math.min(file.length, 72) : file.length) - 4)
    const kind = below(10)
    if (kind < 3) file[at] ^= 1 << below(8)
    else if (kind < 5) file[at] = EDGES[below(EDGES.length)]
    else if (kind < 8) file.writeInt32LE(EDGES[below(EDGES.length)], Math.max(2, (at & ~3) - 2))
    else if (kind < 9) file = Buffer.concat([file.subarray(0, at), file.subarray(below(file.length))])
    else file = file.subarray(0, below(file.length))
  }
  return file
}

/** `'decoded'` or the refusal's code. Anything else that is thrown is a fault. */
function outcomeOf(file: Buffer) {
  try {
    const { width, height, data } = decodeBmp(file, LIMITS)
    if (data.length !== width * height * 4) throw new Error('The pixels do not match their size')
    if (isPatchable(parseHeader(file))) {
      const patched = Buffer.from(file)
      openBitmap(patched).write({ x: 0, y: 0, width, height }, data)
      if (!patched.equals(file)) throw new Error('Writing its own pixels changed the file')
    }
    return 'decoded'
  } catch (error) {
    if (error instanceof CodoodleError) return error.code
    throw new Error(`The parser failed on ${file.toString('hex')}`, { cause: error })
  }
}

test(`${CASES} mutated BMPs each give pixels or a named refusal`, { timeout: 60_000 + CASES }, async () => {
  const random = seededRandom(SEED)
  const below = (bound: number) => Math.floor(random() * bound)
  const files = variants().map(({ file }) => file)
  const outcomes = new Set<string>()
  for (let index = 0; index < CASES; index++) {
    outcomes.add(outcomeOf(mutate(files[index % files.length], below)))
    // A long run must let the test runner hear from this process.
    if (index % 10_000 === 0) await setImmediate()
  }
  expect(outcomes).toEqual(
    new Set(['decoded', 'image-too-large', 'invalid-image', 'not-an-image', 'truncated-image', 'unsupported-image']),
  )
})
