import { expect, test } from 'vitest'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { parseHeader } from '../../../shared/bmp/header.ts'
import { projectBmp } from '../../../shared/bmp/project.ts'
import { cut } from '../../../shared/raster/cut.ts'
import { Projection } from '../../../shared/raster/projection.ts'
import { type BmpRecipe, buildBmp, patternColour } from '../../support/bmp-builder.ts'

const SIZE = { width: 36, height: 201 }
const CROPS = [undefined, { x: 3, y: 5, width: 29, height: 192 }, { x: 35, y: 7, width: 1, height: 3 }]
const PROFILE = Uint8Array.of(1, 2, 3, 4, 5)
const WITH_ALPHA = { bitCount: 32, headerSize: 124, masks: [0xff0000, 0xff00, 0xff, 0xff000000] }
const RECIPES: Record<string, Partial<BmpRecipe>> = {
  classic: { gap: 3 },
  'top-down': { topDown: true, density: { x: 100, y: 200 } },
  core: { headerSize: 12 },
  'short OS/2': { headerSize: 16 },
  profiled: { headerSize: 124, profile: PROFILE, trailing: 2 },
  'partly transparent': { ...WITH_ALPHA, pixel: (x, y) => patternColour(x, y) + (x < 30 ? 0x80000000 : 0) },
}

test.each(Object.entries(RECIPES))('a %s BMP keeps its pixels, depth, density and profile', (_, recipe) => {
  const file = buildBmp({ ...SIZE, ...recipe })
  const [pixels, before] = [decodeBmp(file), parseHeader(file)]
  for (const crop of CROPS) {
    for (const orientation of [1, 2, 3, 4, 5, 6, 7, 8] as const) {
      const projection = new Projection(SIZE, crop, orientation)
      const result = projectBmp(new Uint8Array(file), projection)
      expect(decodeBmp(result)).toMatchObject(projection.size)
      expect(decodeBmp(result).data).toEqual(projection.pixelsToPicture(cut(pixels, projection.crop)).data)
      const { bitCount, density, profile } = parseHeader(result)
      expect(bitCount).toBe(before.bitCount)
      expect(density).toEqual(orientation > 4 ? { x: before.density.y, y: before.density.x } : before.density)
      expect(profile && result.subarray(profile.offset, profile.offset + profile.length)).toEqual(recipe.profile)
    }
  }
})

test('a turn needs no second file', () => {
  const size = { width: 200, height: 132 }
  const file = new Uint8Array(buildBmp(size))
  expect(projectBmp(file, new Projection(size, undefined, 6)).buffer).toBe(file.buffer)
})
