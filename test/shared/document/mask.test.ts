import { expect, test } from 'vitest'
import { CodoodleError } from '../../../shared/errors.ts'
import { checkMask, packMask } from '../../../shared/raster/mask.ts'
import { randomBelow, randomCoverage } from '../../support/random-entries.ts'
import { type Random, seededRandom } from '../../support/scribbles.ts'
import { alphasOf, BLACK, draw, largestDifference } from '../raster/drawing.ts'
import { unpackMask } from '../raster/reference.ts'

const CASES = Number(process.env.FUZZ_CASES ?? 5000)

function damage(random: Random, mask: Uint8Array): Uint8Array {
  const bytes = [...mask]
  for (let edits = randomBelow(random, 4); edits > 0; edits--) {
    const inserted = Array.from({ length: randomBelow(random, 3) }, () => randomBelow(random, 256))
    bytes.splice(randomBelow(random, bytes.length), randomBelow(random, 3), ...inserted)
  }
  return Uint8Array.from(bytes)
}

test('a mask is rows of a length and a coverage, and no run crosses a row', () => {
  expect([...packMask(new Uint8Array(400).fill(9, 0, 399), 200, 2)]).toEqual([200, 1, 9, 199, 1, 9, 1, 0])
})

test.each([
  ['a run that crosses a row', [4, 255], /run of 4 where 1 to 2/],
  ['an empty run', [0, 255, 2, 0, 2, 0], /run of 0/],
  ['too few rows', [2, 255], /ends in row 1 of 2/],
  ['too many rows', [2, 1, 2, 1, 2, 1], /goes on after its 2 rows/],
  ['a run cut short', [2, 255, 2], /middle of a run/],
  ['an endless length', [0x82, 0x80, 0x80, 0x80, 0x80, 0, 1], /more than four bytes/],
])('%s is refused by name', (_, bytes, message) => {
  expect(() => checkMask(Uint8Array.from(bytes), 2, 2)).toThrow(message)
})

test('a box with no pixels, or coverage of another size, is refused', () => {
  expect(() => checkMask(new Uint8Array(), 0, 1e9)).toThrow(/at least one whole pixel/)
  expect(() => packMask(new Uint8Array(3), 2, 2)).toThrow(/need 4 bytes/)
})

test('a damaged mask is refused by name, or draws just what it says', { timeout: 60_000 + CASES }, () => {
  const random = seededRandom(1)
  const outcomes = new Set<string>()
  for (let count = 0; count < CASES; count++) {
    const [width, height] = [1 + randomBelow(random, 200), 1 + randomBelow(random, 3)]
    const mask = damage(random, packMask(randomCoverage(random, width * height), width, height))
    try {
      checkMask(mask, width, height)
    } catch (error) {
      outcomes.add(error instanceof CodoodleError ? error.code : `case ${count}: ${error}`)
      continue
    }
    const doodle = draw([{ kind: 'fill', frame: [width, height], color: BLACK, box: [0, 0, width, height], mask }], {
      width,
      height,
    })
    outcomes.add(largestDifference(alphasOf(doodle), unpackMask(mask)) === 0 ? 'drawn' : `case ${count}: drawn wrong`)
  }
  expect(outcomes).toEqual(new Set(['drawn', 'invalid-entry']))
})
