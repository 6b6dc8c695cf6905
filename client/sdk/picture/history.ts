import type { KeyedEntry } from '../../../shared/document/entry.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { Replay } from '../../../shared/replay/replay.ts'
import type { History, PictureEvents } from '../api/picture.ts'
import { Events } from '../events.ts'
import { timeSlicer } from '../waiting.ts'
import type { BaseImages } from './base-images.ts'
import { Scene } from './scene.ts'

const ENTRIES_A_STEP = 500

/** `entries` must not change meanwhile. */
export async function openHistory(
  entries: readonly KeyedEntry[],
  bases: BaseImages,
  signal: AbortSignal,
): Promise<History> {
  const replay = new Replay()
  const { length } = entries
  const giveWay = timeSlicer(signal)
  for (let start = 0; start < length; start += ENTRIES_A_STEP) {
    replay.add(entries.slice(start, start + ENTRIES_A_STEP))
    await giveWay()
  }
  const events = new Events<PictureEvents>()
  const scene = new Scene(bases, events)
  let position = length
  scene.show(replay)

  return {
    length,
    get position() {
      return position
    },
    get size() {
      return scene.size
    },
    get baseName() {
      return scene.base?.name
    },
    get hasBase() {
      return scene.hasBase
    },
    seek(to) {
      if (typeof to !== 'number' || Number.isNaN(to)) {
        throw new CodoodleError('bad-request', `A position must be a number from 0 to ${length}, not ${to}.`)
      }
      position = Math.max(0, Math.min(Math.floor(to), length))
      scene.update(replay.limit(position))
    },
    read: (region, options) => scene.read(region, options),
    pixels: () => scene.pixels(),
    authorAt: (point) => scene.authorAt(point),
    on: (event, listener) => events.on(event, listener),
    close: scene.close,
  }
}
