import type { KeyedEntry } from '../../../shared/document/entry.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { Replay } from '../../../shared/raster/replay.ts'
import type { History, PictureEvents } from '../api/picture.ts'
import { Events } from '../events.ts'
import type { BaseImages } from './base-images.ts'
import { Scene } from './scene.ts'

export function openHistory(entries: readonly KeyedEntry[], bases: BaseImages): History {
  const events = new Events<PictureEvents>()
  const scene = new Scene(bases, events)
  const replay = new Replay()
  const { length } = entries
  let position = length
  replay.add(entries)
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
