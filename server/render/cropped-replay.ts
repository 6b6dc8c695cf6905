import type { Region, Size } from '../../shared/pixels.ts'
import { isSameSize } from '../../shared/raster/grid.ts'
import { swapsSides } from '../../shared/raster/orientation.ts'
import type { Projection } from '../../shared/raster/projection.ts'
import { Replay } from '../../shared/replay/replay.ts'
import { PlacedImages } from './placed-images.ts'
import type { TaskHost } from './task-runner.ts'

export interface CroppedReplay {
  readonly replay: Replay
  /** The part of its output that shows, still to be turned. */
  readonly area: Region
  /** Must come before a region is read, and ends what the last call made readable. */
  loadImages(region: Region): Promise<void>
}

/** An empty replay for a picture of `size`. A small crop may be much enlarged, so then only the crop is painted. */
export function croppedReplay(projection: Projection, size: Size, host: Pick<TaskHost, 'image'>): CroppedReplay {
  const { base, crop, isCropped } = projection
  const unturned = unturnedSize(projection, size)
  const isFullSize = isSameSize(unturned, crop)
  const images = new PlacedImages(host)
  const output = isFullSize ? { size: base } : { size: unturned, window: isCropped ? { base, crop } : undefined }
  const replay = new Replay({ ...output, images: images.source })
  const area = isFullSize ? crop : { x: 0, y: 0, ...unturned }
  return { replay, area, loadImages: (region) => images.load(replay.imagesUnder(region)) }
}

export function unturnedSize({ orientation }: Projection, { width, height }: Size): Size {
  return swapsSides(orientation) ? { width: height, height: width } : { width, height }
}
