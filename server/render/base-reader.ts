import { parseHeader } from '../../shared/bmp/header.ts'
import type { BaseEntry } from '../../shared/document/entry.ts'
import type { Size } from '../../shared/pixels.ts'
import type { ExportFormat } from '../../shared/protocol/export-formats.ts'
import { isSameSize } from '../../shared/raster/grid.ts'
import type { Projection } from '../../shared/raster/projection.ts'
import { type BasePixels, basePixels } from './base-pixels.ts'
import { unturnedSize } from './cropped-replay.ts'
import { fetchImage } from './room-reading.ts'
import type { RoomReplay } from './room-replay.ts'
import type { TaskHost } from './task-runner.ts'
import { canExportFromOverview, reduceToOverview } from './tiles/overview.ts'

/** Each call gives pixels of its own: cropped and resized, but not turned. */
export type BaseReader = () => Promise<BasePixels>

interface Wanted {
  readonly base: BaseEntry
  readonly projection: Projection
  /** Of the picture. */
  readonly size: Size
}

/** It starts to fetch the image at once, unless the room's replay has kept it at this size. */
export function baseReader(
  room: RoomReplay,
  { base, projection, size }: Wanted,
  format: ExportFormat,
  host: Pick<TaskHost, 'image'>,
): BaseReader {
  const unturned = unturnedSize(projection, size)
  const crop = projection.isCropped ? projection.crop : undefined
  const mayUseOverview = !crop && canExportFromOverview(base, { format, ...unturned })
  const key = JSON.stringify([base.image, crop, unturned, mayUseOverview])
  const kept = room.resizedBase(key)
  if (kept) return async () => copyOf(kept)

  const fetching = mayUseOverview ? fetchOverview(host, base) : fetchImage(host, base.image)
  return async () => {
    const pixels = await basePixels(await fetching, unturned, crop)
    const isKept = !isSameSize(unturned, projection.crop) && room.keepResizedBase(key, pixels)
    return isKept ? copyOf(pixels) : pixels
  }
}

/** The host may answer with the overview, which spares reading the image. The pixels are the same either way. */
async function fetchOverview(host: Pick<TaskHost, 'image'>, base: BaseEntry): Promise<Uint8Array> {
  const file = await host.image(base.image, { orOverview: true })
  return parseHeader(file).width === base.width ? reduceToOverview(file) : file
}

function copyOf(pixels: BasePixels): BasePixels {
  return { ...pixels, data: new Uint8Array(pixels.data) }
}
