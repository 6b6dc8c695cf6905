import fc from 'fast-check'
import { expect, test } from 'vitest'
import { sizeOf } from '../../../client/editor/picture/excerpt.ts'
import { halveInPlace, readReduced } from '../../../client/editor/picture/reduce.ts'
import { StaleTiles } from '../../../client/editor/picture/stale-tiles.ts'
import type { Picture, Pixels, Point, Region } from '../../../client/sdk/index.ts'

const WHOLE = { x: 0, y: 0, width: 601, height: 299 }

function paintablePicture() {
  const words = new Uint32Array(WHOLE.width * WHOLE.height)
  const rowsOf = ({ x, y, width, height }: Region) =>
    Array.from({ length: height }, (_, row) => words.subarray((y + row) * WHOLE.width + x).subarray(0, width))
  const read = (region: Region) => {
    const copy = new Uint32Array(region.width * region.height)
    for (const [index, row] of rowsOf(region).entries()) copy.set(row, index * region.width)
    return { width: region.width, height: region.height, data: new Uint8Array(copy.buffer) }
  }
  const paint = (region: Region, color: number) => {
    for (const row of rowsOf(region)) row.fill(color)
  }
  return { picture: { read } as Picture, paint }
}

function refreshOne(tiles: StaleTiles, picture: Picture, write: (pixels: Pixels, at: Point) => void) {
  tiles.refresh({ picture, liveInk: true, deadline: 0, focus: [0, 0], write })
}

test('halving averages by alpha, so that transparency lends no colour', () => {
  const halve = (...data: number[]) => [...halveInPlace({ width: 2, height: 1, data: Uint8Array.from(data) }).data]
  expect(halve(255, 10, 0, 255, 253, 20, 200, 255)).toEqual([254, 15, 100, 255])
  expect(halve(255, 100, 0, 255, 0, 0, 255, 0)).toEqual([255, 100, 0, 128])
})

test('a copy kept up piece by piece equals one made at once, at every level', () => {
  const upTo = (max: number) => fc.integer({ min: 1, max })
  const change = fc.record({ x: upTo(300), y: upTo(200), width: upTo(301), height: upTo(99), color: fc.integer() })
  const property = fc.property(fc.nat(4), fc.array(change, { minLength: 1 }), (level, changes) => {
    const { picture, paint } = paintablePicture()
    const tiles = new StaleTiles({ area: WHOLE, level })
    const { width, height } = sizeOf(tiles.excerpt)
    const copy = Buffer.alloc(width * height * 4)
    const write = (patch: Pixels, [x, y]: Point) => {
      for (let row = 0; row < patch.height; row++) {
        copy.set(patch.data.subarray(row * patch.width * 4, (row + 1) * patch.width * 4), ((y + row) * width + x) * 4)
      }
    }
    for (const { color, ...region } of changes) {
      paint(region, color)
      tiles.mark(region)
      refreshOne(tiles, picture, write)
    }
    while (!tiles.isFresh) refreshOne(tiles, picture, write)
    expect(copy.equals(readReduced(picture, WHOLE, level, {}).data)).toBe(true)
  })
  fc.assert(property, { seed: 3, numRuns: 30 })
})

test('after a pan only new tiles are read, and fresh ink goes first', () => {
  const { picture } = paintablePicture()
  const before = new StaleTiles({ area: { x: 0, y: 0, width: 512, height: 256 }, level: 0 })
  while (!before.isFresh) refreshOne(before, picture, () => {})
  before.mark({ x: 500, y: 200, width: 5, height: 5 })

  const after = new StaleTiles({ area: { x: 256, y: 0, width: 345, height: 256 }, level: 0 }, before)
  const writes: string[] = []
  while (!after.isFresh)
    refreshOne(after, picture, ({ width, height }, at) => writes.push(`${width}×${height} at ${at}`))
  expect(writes).toEqual(['5×5 at 244,200', '89×256 at 256,0'])
})
