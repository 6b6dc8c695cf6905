import { expect, test } from 'vitest'
import { TILE_PIXELS } from '../../../shared/raster/grid.ts'
import { loadKernel } from '../../../shared/raster/simd/kernel.ts'
import { packPixels, unpackPixels } from '../../../shared/replay/packed-pixels.ts'
import { pick, randomBelow } from '../../support/random-entries.ts'
import { seededRandom } from '../../support/scribbles.ts'

const scratch = new Int32Array(2 * TILE_PIXELS)

test.each([0, 0.01, 0.3, 0.9, 1])(
  'a tile in which %d of the pixels change unpacks as it was, with SIMD and without',
  (share) => {
    const random = seededRandom(1)
    const kernel = loadKernel()
    expect(kernel).toBeDefined()
    for (let round = 0; round < 5; round++) {
      const anyPixel = () =>
        share < 1 ? pick(random, [0, -1, -(2 ** 31), randomBelow(random, 2 ** 32)]) : randomBelow(random, 2 ** 32)
      let pixel = anyPixel()
      const pixels = new Int32Array(TILE_PIXELS).map(() => {
        if (random() < share) pixel = anyPixel()
        return pixel
      })
      const packed = packPixels(pixels, scratch)
      expect(packed.length).toBe(TILE_PIXELS / 32 + pixels.filter((each, at) => each !== pixels[at - 1]).length)
      for (const way of [kernel, undefined]) {
        const unpacked = new Int32Array(TILE_PIXELS).fill(7)
        unpackPixels(packed, unpacked, way)
        expect(unpacked).toEqual(pixels)
      }
    }
  },
)
