import type { Flooder } from '../../../shared/document/kinds/fill.ts'
import type { Region } from '../../../shared/pixels.ts'
import { floodFillSteps } from '../../../shared/raster/flood-fill.ts'
import type { FloodPixels } from '../../../shared/raster/flood-window.ts'
import type { PictureSource } from '../picture/picture-source.ts'
import { readScaled } from '../picture/read-scaled.ts'
import { timeSlicer } from '../waiting.ts'

/** Floods exact pixels, of which only those in and around the filled area are fetched. */
export function flooderOf(picture: PictureSource): Flooder {
  return async ({ at, tolerance, color }) => {
    const giveWay = timeSlicer(picture.parts.lifetime)
    for (;;) {
      const { base, size } = picture
      // A base that arrives meanwhile may have another size, so the fill starts again.
      const isReplaced = (): boolean => picture.base?.image !== base?.image
      const steps = floodFillSteps(size, at, tolerance, color)
      let step = steps.next()
      try {
        while (!step.done && !isReplaced()) {
          await giveWay()
          step = steps.next(step.value && (await readBoth(picture, step.value)))
        }
      } catch (error) {
        if (!isReplaced()) throw error
      }
      if (step.done && !isReplaced()) return step.value && { frame: [size.width, size.height], ...step.value }
    }
  }
}

async function readBoth(source: PictureSource, region: Region): Promise<FloodPixels> {
  const picture = await readScaled(source, region)
  return { picture, doodle: await readScaled(source, region, { layer: 'doodle' }) }
}
