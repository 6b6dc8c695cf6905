import { regionOfCrop } from '../../../shared/document/kinds/crop.ts'
import { type Flooder, floodOnBase, seedInCrop } from '../../../shared/document/kinds/fill.ts'
import type { Layer } from '../../../shared/document/layer-index.ts'
import type { Pixels, Region, Size } from '../../../shared/pixels.ts'
import { within } from '../../../shared/raster/cut.ts'
import { floodFillSteps } from '../../../shared/raster/flood-fill.ts'
import type { FloodPixels } from '../../../shared/raster/flood-window.ts'
import { isSameSize } from '../../../shared/raster/grid.ts'
import { apply, betweenFrames } from '../../../shared/raster/matrix.ts'
import { boxOf, Projection } from '../../../shared/raster/projection.ts'
import { type BlendedPlane, planesForFill } from '../../../shared/replay/planes.ts'
import type { PictureSource } from '../picture/picture-source.ts'
import { readOnBase } from '../picture/read-scaled.ts'
import { timeSlicer } from '../waiting.ts'

/** Floods exact pixels, of which only those in and around the filled area are fetched. */
export function flooderOf(picture: PictureSource, layers: readonly Layer[]): Flooder {
  return async ({ at, layer, ...options }) => {
    const giveWay = timeSlicer(picture.parts.lifetime)
    const asked = picture.projection
    const planes = planesForFill(layers, layer)
    for (;;) {
      const { base } = picture
      const projection = onBase(asked, picture.projection.base)
      const seed = apply(
        betweenFrames([asked.size.width, asked.size.height], [projection.size.width, projection.size.height]),
        at,
      )
      // A base that arrives meanwhile may have another size, so the fill starts again.
      const isReplaced = (): boolean => picture.base?.image !== base?.image
      const steps = floodFillSteps(projection.crop, seedInCrop(seed, projection), options)
      let step = steps.next()
      try {
        while (!step.done && !isReplaced()) {
          await giveWay()
          step = steps.next(step.value && (await readPixels(picture, within(projection.crop, step.value), planes)))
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

async function readPixels(
  source: PictureSource,
  region: Region,
  layers: ReturnType<typeof planesForFill>,
): Promise<FloodPixels> {
  const read = (planes?: readonly BlendedPlane[]): Promise<Pixels> =>
    readOnBase(source, region, { layer: 'doodle', planes })
  return {
    picture: await readOnBase(source, region),
    doodle: await read(),
    layers: layers && { own: await read(layers.own), above: await read(layers.above) },
  }
}
