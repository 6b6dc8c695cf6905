/** What the sockets will send, and when: all encoded before the clock starts. */

import { createItem, type Item, writeUpdate } from '../../../shared/document/update.ts'
import { SYNC, syncMessage } from '../../../shared/protocol/messages.ts'
import { packPoints } from '../../../shared/raster/points.ts'
import { MURAL, scribble, seededRandom } from '../../support/scribbles.ts'

export interface Cue {
  /** Milliseconds from the start. */
  readonly at: number
  readonly message: Uint8Array
  /** The one entry that the message holds. Without one it is live ink. */
  readonly item?: Item
}

/** One socket's share. */
export interface Part {
  readonly author: string
  readonly cues: readonly Cue[]
  /** An awareness message to send on arrival, and its id, which also names the sender of live ink. */
  readonly presence?: { readonly id: number; readonly message: Uint8Array }
}

export interface Scribbling {
  readonly drawers: number
  /** Sockets that only receive. */
  readonly watchers?: number
  readonly seconds: number
  /** Scribbles from each drawer. */
  readonly perSecond?: number
  /** How many entries the room has already. */
  readonly history?: number
  /** Scripts for one room need different seeds. */
  readonly seed?: number
}

/** Yjs client ids are random 32-bit numbers, so nearly all take five bytes, as these do. */
const FIRST_WRITER = 2 ** 29
const MOST_DRAWERS = 10_000

/** Each drawer keeps a steady pace, from a random moment in the first interval. */
export function scribbling({
  drawers,
  watchers = 0,
  seconds,
  perSecond = 5,
  history = 0,
  seed = 1,
}: Scribbling): Part[] {
  const random = seededRandom(seed)
  const frame = [MURAL.width, MURAL.height]
  let drawn = 0
  const watching = Array.from({ length: watchers }, (_, index) => ({ author: `watcher${index}`, cues: [] }))
  const drawing = Array.from({ length: drawers }, (_, drawer) => {
    const writer = FIRST_WRITER + seed * MOST_DRAWERS + drawer
    const author = `drawer${writer.toString(36)}`
    const phase = random()
    const cues = Array.from({ length: Math.ceil(seconds * perSecond) }, (_, offset) => {
      const { points, size, color } = scribble(random, drawn++)
      const clock = history + offset + 2
      const entry = { kind: 'stroke', author, clock, frame, color, size, points: packPoints(points) }
      const item = createItem(writer, offset, `${writer}-${offset}`, entry)
      return { at: ((offset + phase) * 1000) / perSecond, item, message: syncMessage(SYNC.update, writeUpdate([item])) }
    })
    return { author, cues }
  })
  return [...watching, ...drawing]
}

export function itemsOf(parts: readonly Part[]) {
  return parts.flatMap(({ cues }) => cues.flatMap(({ item }) => item ?? []))
}

/** A watcher and a drawer. */
export function pair(load: Omit<Scribbling, 'drawers'>): Part[] {
  return scribbling({ ...load, drawers: 1, watchers: 1 })
}
