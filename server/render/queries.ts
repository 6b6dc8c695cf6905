/** What the HTTP API must learn from a room before it can write some kinds of entry. An SDK client knows it already. */

import { nextStepNumber } from '../../shared/document/draft-step.ts'
import { floodOnBase, seedInCrop } from '../../shared/document/kinds/fill.ts'
import { timelineOf } from '../../shared/document/timeline.ts'
import { within } from '../../shared/raster/cut.ts'
import { floodFill } from '../../shared/raster/flood-fill.ts'
import { Replay } from '../../shared/replay/replay.ts'
import { bandsOf } from './bands.ts'
import { basePixels } from './base-pixels.ts'
import { baseOf, fetchImage, readRoom } from './room-reading.ts'
import type { TaskHost } from './task-runner.ts'
import type { FillCoverage, Survey, Tasks } from './tasks.ts'

export async function findFill(request: Tasks['fill']['input'], host: TaskHost): Promise<FillCoverage | undefined> {
  const replay = new Replay()
  replay.add(readRoom(request.update).entries)
  const projection = replay.timeline.projection()
  const { crop } = projection
  const { width, height } = crop
  const picture = await basePixels(await fetchImage(host, baseOf(replay.timeline).entry.image), crop, crop)
  const doodle = { width, height, data: new Uint8Array(picture.data.length) }
  for (const [band, start] of bandsOf(picture)) {
    const region = within(crop, band)
    replay.flatten(region, picture.data.subarray(start))
    replay.readDoodle(region, doodle.data.subarray(start))
    replay.release(region)
  }
  const flood = floodFill(picture, doodle, seedInCrop(request.at, projection), request.tolerance, request.color)
  return flood && floodOnBase(flood, projection)
}

export function survey({ update, author }: Tasks['survey']['input']): Survey {
  const timeline = timelineOf(readRoom(update).entries)
  return {
    visibleDoodles: timeline.visibleDoodles(),
    undoTarget: timeline.undoTarget(author),
    redoTarget: timeline.redoTarget(author),
    nextStep: nextStepNumber(timeline),
  }
}
