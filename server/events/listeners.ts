import { setTimeout as sleep } from 'node:timers/promises'
import type { Logger } from 'pino'
import type { PlainEntry } from '../../shared/document/plain/plain-entry.ts'
import { CodoodleError } from '../../shared/errors.ts'
import type { Room } from '../rooms/room.ts'
import type { CodoodleEvents, Listener } from './events.ts'

type EventType = keyof CodoodleEvents

/** Describing entries reads their whole room on a worker thread, so a busy room pauses by its size between events. */
const PAUSE_MS_AN_ENTRY = 0.02

/** The host's functions in this process. They hear a room's events in order, and nothing waits for them. */
export class Listeners {
  private readonly byType: { [Type in EventType]: Set<Listener<Type>> } = {
    entries: new Set(),
    save: new Set(),
    join: new Set(),
    leave: new Set(),
    delete: new Set(),
  }
  private readonly describe: (room: Room, keys: readonly string[]) => Promise<PlainEntry[]>
  private readonly log: Logger
  /** The last event in line for each room that has any. */
  private readonly lines = new Map<string, Promise<void>>()
  /** The keys of an `entries` event that is still in line, which later commits add to. */
  private readonly gathering = new Map<Room, string[]>()

  constructor(describe: Listeners['describe'], log: Logger) {
    this.describe = describe
    this.log = log
  }

  on<Type extends EventType>(type: Type, listener: Listener<Type>): () => void {
    if (!Object.hasOwn(this.byType, type)) {
      const known = Object.keys(this.byType).join(', ')
      throw new CodoodleError('bad-request', `There is no event "${type}". The events are ${known}.`)
    }
    if (typeof listener !== 'function') throw new CodoodleError('bad-request', 'A listener must be a function.')
    // A wrapper, so that a function that is subscribed twice is also unsubscribed twice.
    const subscription: Listener<Type> = (event) => listener(event)
    this.byType[type].add(subscription)
    return () => void this.byType[type].delete(subscription)
  }

  hear(type: EventType): boolean {
    return this.byType[type].size > 0
  }

  emit<Type extends EventType>(type: Type, event: CodoodleEvents[Type]): void {
    if (this.hear(type)) this.inLine(event.room, async () => this.call(type, event))
  }

  emitEntries(room: Room, items: readonly { readonly key: string }[]): void {
    const waiting = this.gathering.get(room)
    const keys = waiting ?? []
    for (const { key } of items) keys.push(key)
    if (waiting) return
    this.gathering.set(room, keys)
    this.inLine(room.id, async () => {
      this.gathering.delete(room)
      const entries = await this.describe(room, keys)
      if (entries.length > 0) this.call('entries', { room: room.id, entries })
      if (this.gathering.has(room)) await sleep(room.document.size * PAUSE_MS_AN_ENTRY)
    })
  }

  /** Resolves once the listeners have been called with all that has happened. */
  async settled(): Promise<void> {
    while (this.lines.size > 0) await Promise.all(this.lines.values())
  }

  private inLine(room: string, work: () => Promise<void>): void {
    const last: Promise<void> = (this.lines.get(room) ?? Promise.resolve())
      .then(work)
      .catch((error: unknown) => this.log.error({ room, err: error }, 'could not tell the listeners of an event'))
      .finally(() => this.lines.get(room) === last && this.lines.delete(room))
    this.lines.set(room, last)
  }

  private call<Type extends EventType>(type: Type, event: CodoodleEvents[Type]): void {
    for (const listener of [...this.byType[type]]) {
      new Promise((resolve) => resolve(listener(event))).catch((error: unknown) =>
        this.log.error({ room: event.room, type, err: error }, 'a listener failed'),
      )
    }
  }
}
