import type { KeyedEntry } from '../../../shared/document/entry.ts'
import { Timeline, timelineOf } from '../../../shared/document/timeline.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { History, PictureEvents } from '../api/picture.ts'
import type { RoomEvents } from '../api/room.ts'
import { Events } from '../events.ts'
import { timeSlicer } from '../waiting.ts'
import { type PictureParts, PictureSource } from './picture-source.ts'
import { scaledReading } from './scaled-reading.ts'

const ENTRIES_A_STEP = 500

/** `entriesNow` gives a copy of the room's, in order. */
export async function openHistory(
  entriesNow: () => readonly KeyedEntry[],
  parts: PictureParts,
  room: Pick<Events<RoomEvents>, 'on'>,
): Promise<History> {
  const entries = entriesNow()
  const timeline = new Timeline()
  const { length } = entries
  const giveWay = timeSlicer(parts.lifetime)
  const events = new Events<PictureEvents>()
  const picture = new PictureSource(parts, events)
  let position = length
  let isErased = false
  const stopFollowing = room.on('erased', () => {
    isErased = true
    picture.show({ timeline: timelineOf(entriesNow().slice(0, length)) })
    picture.limit(position)
  })
  for (let start = 0; start < length; start += ENTRIES_A_STEP) {
    for (const keyed of entries.slice(start, start + ENTRIES_A_STEP)) timeline.add(keyed)
    await giveWay()
  }
  if (!isErased) picture.show({ timeline })

  return {
    ...scaledReading(picture),
    length,
    get position() {
      return position
    },
    get size() {
      return picture.size
    },
    get projection() {
      return picture.projection
    },
    get layers() {
      return picture.layers
    },
    get baseName() {
      return picture.base?.name
    },
    get hasBase() {
      return picture.hasBase
    },
    seek(to) {
      if (typeof to !== 'number' || Number.isNaN(to)) {
        throw new CodoodleError('bad-request', `A position must be a number from 0 to ${length}, not ${to}.`)
      }
      position = Math.max(0, Math.min(Math.floor(to), length))
      picture.limit(position)
    },
    read: (region, options) => picture.read(region, options),
    pixels: () => picture.pixels(),
    authorAt: (point) => picture.authorAt(point),
    on: (event, listener) => events.on(event, listener),
    close() {
      stopFollowing()
      picture.close()
    },
  }
}
