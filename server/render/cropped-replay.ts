import type { Region, Size } from '../../shared/pixels.ts'
import { isSameSize } from '../../shared/raster/grid.ts'
import { swapsSides } from '../../shared/raster/orientation.ts'
import type { Projection } from '../../shared/raster/projection.ts'
import { Replay } from '../../shared/replay/replay.ts'

export interface CroppedReplay {
  readonly replay: Replay
  /** The part of its output that shows, still to be turned. */
  readonly area: Region
}

/** An empty replay for a picture of `size`. A small crop may be much enlarged, so then only the crop is painted. */
export function croppedReplay(projection: Projection, size: Size): CroppedReplay {
  const { base, crop, isCropped } = projection
  const unturned = unturnedSize(projection, size)
  if (isSameSize(unturned, crop)) return { replay: new Replay({ size: base }), area: crop }
  const replay = new Replay({ size: unturned, window: isCropped ? { base, crop } : undefined })
  return { replay, area: { x: 0, y: 0, ...unturned } }
}

export function unturnedSize({ orientation }: Projection, { width, height }: Size): Size {
  return swapsSides(orientation) ? { width: height, height: width } : { width, height }
}
