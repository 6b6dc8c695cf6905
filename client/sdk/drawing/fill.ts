import { regionOfCrop } from '../../../shared/document/kinds/crop.ts'
import { type Flooder, floodOnBase, seedInCrop } from '../../../shared/document/kinds/fill.ts'
import type { Region, Size } from '../../../shared/pixels.ts'
import { within } from '../../../shared/raster/cut.ts'
import { floodFillSteps } from '../../../shared/raster/flood-fill.ts'
import type { FloodPixels } from '../../../shared/raster/flood-window.ts'
import { isSameSize } from '../../../shared/raster/grid.ts'
import { apply, betweenFrames } from '../../../shared/raster/matrix.ts'
import { boxOf, Projection } from '../../../shared/raster/projection.ts'
import type { PictureSource } from '../picture/picture-source.ts'
import { readOnBase } from '../picture/read-scaled.ts'
import { timeSlicer } from '../waiting.ts'

/** Floods exact pixels, of which only those in and around the filled area are fetched. */
export function flooderOf(picture: PictureSource): Flooder {
  return async ({ at, tolerance, color }) => {
    const giveWay = timeSlicer(picture.parts.lifetime)
    const asked = picture.projection
    for (;;) {
      const { base } = picture
      const projection = onBase(asked, picture.projection.base)
      const seed = apply(
        betweenFrames([asked.size.width, asked.size.height], [projection.size.width, projection.size.height]),
        at,
      )
      // A base that arrives meanwhile may have another size, so the fill starts again.
      const isReplaced = (): boolean => picture.base?.image !== base?.image
      const steps = floodFillSteps(projection.crop, seedInCrop(seed, projection), tolerance, color)
      let step = steps.next()
      try {
        while (!step.done && !isReplaced()) {
          await giveWay()
          step = steps.next(step.value && (await readBoth(picture, within(projection.crop, step.value))))
        }
      } catch (error) {
        if (!isReplaced()) throw error
      }
      if (step.done && !isReplaced()) return step.value && floodOnBase(step.value, projection)
    }
  }
}

/** Whatever arrives meanwhile, a fill keeps to the spot and the crop that were meant. On another base they stretch. */
function onBase(asked: Projection, base: Size): Projection {
  if (isSameSize(asked.base, base)) return asked
  const crop = regionOfCrop({ frame: [asked.base.width, asked.base.height], box: boxOf(asked.crop) }, base)
  return new Projection(base, crop, asked.orientation)
}

async function readBoth(source: PictureSource, region: Region): Promise<FloodPixels> {
  const picture = await readOnBase(source, region)
  return { picture, doodle: await readOnBase(source, region, { layer: 'doodle' }) }
}
