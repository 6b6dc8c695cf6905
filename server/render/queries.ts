/** What the HTTP API must learn from a room before it can write some kinds of entry. An SDK client knows it already. */

import { timelineOf } from '../../shared/document/timeline.ts'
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
  const { width, height } = replay.size
  const picture = await basePixels(await fetchImage(host, baseOf(replay.timeline).entry.image), replay.size)
  const doodle = { width, height, data: new Uint8Array(picture.data.length) }
  for (const [band, start] of bandsOf(picture)) {
    replay.flatten(band, picture.data.subarray(start))
    replay.readDoodle(band, doodle.data.subarray(start))
    replay.release(band)
  }
  const flood = floodFill(picture, doodle, request.at, request.tolerance, request.color)
  return flood && { frame: [width, height], ...flood }
}

export function survey({ update, author }: Tasks['survey']['input']): Survey {
  const timeline = timelineOf(readRoom(update).entries)
  return {
    visibleDoodles: timeline.visibleDoodles(),
    undoTarget: timeline.undoTarget(author),
    redoTarget: timeline.redoTarget(author),
  }
}
