import { expect, test } from 'vitest'
import { layTilePlainly } from '../../../server/render/bmp-patcher.ts'
import { type RowKernel, rowKernel } from '../../../server/render/spooled/row-kernel.ts'
import { viewOf } from '../../../shared/bmp/bytes.ts'
import { TILE, TILE_PIXELS } from '../../../shared/raster/grid.ts'
import { pick, randomBelow } from '../../support/random-entries.ts'
import { seededRandom } from '../../support/scribbles.ts'

test('the SIMD code lays and unpacks rows exactly as the plain code does, and touches no other byte', () => {
  const random = seededRandom(1)
  for (let round = 0; round < 100; round++) {
    const region = { x: 0, y: 0, width: 1 + randomBelow(random, TILE), height: 1 + randomBelow(random, TILE) }
    const stride = 3 * region.width + randomBelow(random, 4)
    const kernel = rowKernel(region.width, 1 + stride * region.height) as RowKernel
    const { space } = kernel
    space.set(space.map(() => randomBelow(random, 256)))
    const ink = new Int32Array(TILE_PIXELS).map((_, place) => {
      const alpha = pick(random, [0, 255, randomBelow(random, 256)])
      return place % TILE < region.width && random() < 0.7 ? (randomBelow(random, 2 ** 24) << 8) | alpha : 0
    })
    const [start, step] = round % 2 ? [1, stride] : [1 + stride * (region.height - 1), -stride]
    const expected = space.slice()
    layTilePlainly(ink, region, viewOf(expected), start, step)
    kernel.layTile(ink, region, viewOf(space), start, step)
    expect(space).toEqual(expected)

    const rgba = Uint8Array.from({ length: 4 * region.width }, (_, at) =>
      at % 4 === 3 ? 255 : expected[start + 3 * (at >> 2) + 2 - (at % 4)],
    )
    expect(kernel.unpackRow(space.byteOffset + start)).toEqual(rgba)
  }
})
