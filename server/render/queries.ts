/** What the HTTP API must learn from a room before it can write some kinds of entry. An SDK client knows it already. */

import { draftClear } from '../../shared/document/draft-layers.ts'
import { nextStepNumber } from '../../shared/document/draft-step.ts'
import { invalidEntry } from '../../shared/document/kinds/fields.ts'
import { floodOnBase, seedInCrop } from '../../shared/document/kinds/fill.ts'
import { listEntries, plainEntries } from '../../shared/document/plain/list-entries.ts'
import type { PlainEntry } from '../../shared/document/plain/plain-entry.ts'
import { timelineOf } from '../../shared/document/timeline.ts'
import type { Pixels, Region } from '../../shared/pixels.ts'
import { within } from '../../shared/raster/cut.ts'
import { floodFill } from '../../shared/raster/flood-fill.ts'
import { isSameSize } from '../../shared/raster/grid.ts'
import { averageCells } from '../../shared/raster/mosaic.ts'
import type { Projection } from '../../shared/raster/projection.ts'
import { Replay } from '../../shared/replay/replay.ts'
import { bandsOf } from './bands.ts'
import { basePixels } from './base-pixels.ts'
import { PlacedImages } from './placed-images.ts'
import { baseOf, fetchImage, readRoom } from './room-reading.ts'
import type { TaskHost } from './task-runner.ts'
import type { FillCoverage, Survey, Tasks } from './tasks.ts'

export async function findFill(request: Tasks['fill']['input'], host: TaskHost): Promise<FillCoverage | undefined> {
  const room = openRoom(request.update, host)
  const { projection } = room
  const { crop } = projection
  const doodle = { width: crop.width, height: crop.height, data: new Uint8Array(4 * crop.width * crop.height) }
  const picture = await room.read(crop, doodle.data)
  const flood = floodFill(picture, doodle, seedInCrop(request.at, projection), request.tolerance, request.color)
  return flood && floodOnBase(flood, projection)
}

export async function findMosaic(
  { update, region, cell }: Tasks['mosaic']['input'],
  host: TaskHost,
): Promise<Uint8Array> {
  const { projection, read } = openRoom(update, host)
  const shown = projection.regionToBase(region)
  if (!isSameSize(projection.visiblePart(shown) ?? { width: 0, height: 0 }, region)) {
    throw invalidEntry('The picture changed its size meanwhile. Send the pixelate again.')
  }
  const pixels = await read(shown)
  return averageCells(projection.isIdentity ? pixels : projection.pixelsToPicture(pixels), cell)
}

interface FullSizeRoom {
  readonly projection: Projection
  /** A region of the base with all that is on it. `doodle` gets the doodles alone. */
  read(area: Region, doodle?: Uint8Array): Promise<Pixels>
}

function openRoom(update: Uint8Array, host: TaskHost): FullSizeRoom {
  const images = new PlacedImages(host)
  const replay = new Replay({ images: images.source })
  replay.add(readRoom(update).entries)
  const read: FullSizeRoom['read'] = async (area, doodle) => {
    const picture = await basePixels(await fetchImage(host, baseOf(replay.timeline).entry.image), area, area)
    for (const [band, start] of bandsOf(picture)) {
      const region = within(area, band)
      await images.load(replay.imagesUnder(region))
      replay.flatten(region, picture.data.subarray(start))
      if (doodle) replay.readDoodle(region, doodle.subarray(start))
      replay.release(region)
    }
    return picture
  }
  return { projection: replay.timeline.projection(), read }
}

export function entryPage({ update, ...query }: Tasks['listEntries']['input']): Uint8Array {
  return new TextEncoder().encode(JSON.stringify(listEntries(timelineOf(readRoom(update).entries), query)))
}

export function findEntries({ update, keys }: Tasks['plainEntries']['input']): PlainEntry[] {
  return plainEntries(timelineOf(readRoom(update).entries), keys)
}

export function survey({ update, member, targets }: Tasks['survey']['input']): Survey {
  const timeline = timelineOf(readRoom(update).entries)
  return {
    clear: draftClear(targets, timeline, member),
    undoTarget: timeline.undoTarget(member.author),
    redoTarget: timeline.redoTarget(member.author),
    nextStep: nextStepNumber(timeline),
  }
}
