import type { Picture } from '../api/picture.ts'
import { requireOptions } from '../arguments.ts'
import type { PictureSource } from './picture-source.ts'
import { readScaled } from './read-scaled.ts'
import { levelFor } from './regions.ts'
import { View } from './view.ts'

/** The calls that read at a scale, for a room and for its history alike. */
export function scaledReading(source: PictureSource): Pick<Picture, 'view' | 'readScaled'> {
  return {
    view(options = {}) {
      const { scale = 1 } = requireOptions(options, 'view({ scale: 0.25 })', 'bad-request')
      return new View(source, levelFor(scale))
    },
    readScaled: async (region, options = {}) =>
      readScaled(source, region, requireOptions(options, 'readScaled(region, { scale: 0.25 })', 'bad-request')),
  }
}
