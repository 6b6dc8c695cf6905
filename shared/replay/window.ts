import type { PlacedPart } from '../document/placement.ts'
import type { Region, Size } from '../pixels.ts'
import { chain, IDENTITY, translation } from '../raster/matrix.ts'

/** A part of the base that fills a replay's whole output. */
export interface ReplayWindow {
  readonly base: Size
  readonly crop: Region
}

/** The same doodle, with that part of its frame as its frame. */
export function throughWindow(entry: PlacedPart['entry'], { base, crop }: ReplayWindow): PlacedPart['entry'] {
  const [x, y] = [entry.frame[0] / base.width, entry.frame[1] / base.height]
  const transform = chain(entry.transform ?? IDENTITY, translation(-crop.x * x, -crop.y * y))
  return { ...entry, frame: [crop.width * x, crop.height * y], transform }
}
