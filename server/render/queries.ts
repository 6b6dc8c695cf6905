/** What the HTTP API must learn from a room before it can write some kinds of entry. An SDK client knows it already. */

import { draftClear } from '../../shared/document/draft-layers.ts'
import { nextStepNumber } from '../../shared/document/draft-step.ts'
import { invalidEntry } from '../../shared/document/kinds/fields.ts'
import { floodOnBase, seedInCrop } from '../../shared/document/kinds/fill.ts'
import type { Layer } from '../../shared/document/layer-index.ts'
import { listEntries, plainEntries } from '../../shared/document/plain/list-entries.ts'
import type { PlainEntry } from '../../shared/document/plain/plain-entry.ts'
import { timelineOf } from '../../shared/document/timeline.ts'
import type { Pixels, Region } from '../../shared/pixels.ts'
import { within } from '../../shared/raster/cut.ts'
import { floodFill } from '../../shared/raster/flood-fill.ts'
import { isSameSize } from '../../shared/raster/grid.ts'
import { averageCells } from '../../shared/raster/mosaic.ts'
import type { Projection } from '../../shared/raster/projection.ts'
import { type BlendedPlane, planesForFill } from '../../shared/replay/planes.ts'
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
  const doodles: DoodleReading[] = []
  const reading = (planes?: readonly BlendedPlane[]): Pixels => {
    const data = new Uint8Array(4 * crop.width * crop.height)
    doodles.push({ data, planes })
    return { width: crop.width, height: crop.height, data }
  }
  const planes = planesForFill(room.layers, request.layer)
  const [doodle, layers] = [reading(), planes && { own: reading(planes.own), above: reading(planes.above) }]
  const picture = await room.read(crop, doodles)
  const flood = floodFill({ picture, doodle, layers }, seedInCrop(request.at, projection), request)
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

/** Where to put the doodles alone, or those of some planes. */
interface DoodleReading {
  readonly data: Uint8Array
  readonly planes?: readonly BlendedPlane[]
}

interface FullSizeRoom {
  readonly layers: readonly Layer[]
  readonly projection: Projection
  /** A region of the base with all that is on it. */
  read(area: Region, doodles?: readonly DoodleReading[]): Promise<Pixels>
}

function openRoom(update: Uint8Array, host: TaskHost): FullSizeRoom {
  const images = new PlacedImages(host)
  const replay = new Replay({ images: images.source })
  replay.add(readRoom(update).entries)
  const read: FullSizeRoom['read'] = async (area, doodles = []) => {
    const picture = await basePixels(await fetchImage(host, baseOf(replay.timeline).entry.image), area, area)
    for (const [band, start] of bandsOf(picture)) {
      const region = within(area, band)
      await images.load(replay.imagesUnder(region))
      replay.flatten(region, picture.data.subarray(start))
      for (const { data, planes } of doodles) replay.readDoodle(region, data.subarray(start), [], planes)
      replay.release(region)
    }
    return picture
  }
  return { projection: replay.timeline.projection(), layers: replay.timeline.layers(), read }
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
