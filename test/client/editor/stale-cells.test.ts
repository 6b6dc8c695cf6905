import fc from 'fast-check'
import { expect, test } from 'vitest'
import { StaleCells } from '../../../client/editor/picture/stale-cells.ts'
import type { PictureView, Pixels, Point, Region } from '../../../client/sdk/index.ts'

const WHOLE = { x: 0, y: 0, width: 601, height: 299 }

function paintableView() {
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
  return { view: { read } as PictureView, paint }
}

function refreshOne(cells: StaleCells, view: PictureView, write: (pixels: Pixels, at: Point) => void) {
  cells.refresh({ view, liveInk: true, deadline: 0, visible: WHOLE, write })
}

test('a copy kept up piece by piece equals one made at once', () => {
  const upTo = (max: number) => fc.integer({ min: 1, max })
  const change = fc.record({ x: upTo(300), y: upTo(200), width: upTo(301), height: upTo(99), color: fc.integer() })
  const property = fc.property(fc.array(change, { minLength: 1 }), (changes) => {
    const { view, paint } = paintableView()
    const cells = new StaleCells(WHOLE)
    const { width, height } = WHOLE
    const copy = Buffer.alloc(width * height * 4)
    const write = (patch: Pixels, [x, y]: Point) => {
      for (let row = 0; row < patch.height; row++) {
        copy.set(patch.data.subarray(row * patch.width * 4, (row + 1) * patch.width * 4), ((y + row) * width + x) * 4)
      }
    }
    for (const { color, ...region } of changes) {
      paint(region, color)
      cells.mark(region)
      refreshOne(cells, view, write)
    }
    while (!cells.isFresh) refreshOne(cells, view, write)
    expect(copy.equals(view.read(WHOLE).data)).toBe(true)
  })
  fc.assert(property, { seed: 3, numRuns: 30 })
})

test('after a pan only new cells are read, and fresh ink goes first', () => {
  const { view } = paintableView()
  const before = new StaleCells({ x: 0, y: 0, width: 512, height: 128 })
  while (!before.isFresh) refreshOne(before, view, () => {})
  before.mark({ x: 500, y: 100, width: 5, height: 5 })

  const after = new StaleCells({ x: 256, y: 0, width: 345, height: 128 }, before)
  const writes: string[] = []
  while (!after.isFresh) refreshOne(after, view, ({ width, height }, at) => writes.push(`${width}×${height} at ${at}`))
  expect(writes).toEqual(['5×5 at 244,100', '89×128 at 256,0'])
})

test('a picture that keeps changing is still painted everywhere', () => {
  const { view } = paintableView()
  const cells = new StaleCells({ x: 0, y: 0, width: 512, height: 256 })
  const painted = new Set<string>()
  for (let frame = 0; frame < 8; frame++) {
    cells.mark(WHOLE)
    refreshOne(cells, view, (_, at) => painted.add(`${at}`))
  }
  expect(painted.size).toBe(8)
})
