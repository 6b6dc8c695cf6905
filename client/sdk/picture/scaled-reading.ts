import { levelSize, topLevel } from '../../../shared/protocol/tiles.ts'
import type { Picture } from '../api/picture.ts'
import { requireOptions } from '../arguments.ts'
import type { PictureSource } from './picture-source.ts'
import { readScaled } from './read-scaled.ts'
import { levelFor, scaled } from './regions.ts'
import { View } from './view.ts'
import { tilesUnder } from './wanted-tiles.ts'

/** The calls that read at a scale, for a room and for its history alike. */
export function scaledReading(source: PictureSource): Pick<Picture, 'view' | 'readScaled' | 'cachedScale'> {
  return {
    view(options = {}) {
      const { scale = 1 } = requireOptions(options, 'view({ scale: 0.25 })', 'bad-request')
      return new View(source, levelFor(scale))
    },
    readScaled: async (region, options = {}) =>
      readScaled(source, region, requireOptions(options, 'readScaled(region, { scale: 0.25 })', 'bad-request')),
    cachedScale: () => cachedScale(source),
  }
}

async function cachedScale(source: PictureSource): Promise<number> {
  const { base, projection, parts } = source
  for (let level = 0; base && level <= topLevel(base); level++) {
    const shown = scaled(projection.crop, 2 ** -level, levelSize(base, level))
    for (const tile of tilesUnder(base, level, shown, 'webp')) if (await parts.tiles.recall(tile)) return 2 ** -level
  }
  return 0
}
