import type { Logger } from 'pino'
import { readStateVector, readUpdate, type StateVector, writeStateVector } from '../../../shared/document/update.ts'
import type { Rooms } from '../../rooms/rooms.ts'
import { codeOf } from '../../storage/failures.ts'
import type { Position, StoredEvent } from '../../storage/outbox.ts'
import type { Storage } from '../../storage/storage.ts'
import { UnderWay } from '../../storage/under-way.ts'

const GATHER_MS = 2000
/** How often a node looks for drawing that one which died had not yet gathered. */
const SWEEP_MS = 30_000
/** Of packed entries in one call. The rest go in the next. */
const CALL_BYTES = 256 * 1024

interface Dependencies {
  readonly storage: Storage
  readonly log: Logger
  rooms(): Rooms
  add(room: string, event: StoredEvent): Promise<void>
}

/** Gathers what each room has gained since its cursor into one delivery. */
export class Drawing {
  private readonly dependencies: Dependencies
  private readonly timers = new Map<string, NodeJS.Timeout>()
  /** Where the cursors belong that could not be stored when their rooms were loaded. */
  private readonly unstored = new Map<string, Position>()
  private readonly work = new UnderWay()
  private readonly sweeper = setInterval(() => this.sweep(), SWEEP_MS)
  private closed = false

  constructor(dependencies: Dependencies) {
    this.dependencies = dependencies
    this.sweep()
  }

  /** What a room held before the webhook first saw it is not sent. A room must still open on a full disk. */
  async follow(id: string, state: StateVector): Promise<void> {
    const position = this.unstored.get(id) ?? positionOf(state)
    await this.startCursor(id, position).catch((error: unknown) => {
      this.unstored.set(id, position)
      this.warn(error, id)
    })
  }

  gatherSoon(room: string, delayMs = GATHER_MS): void {
    if (this.closed || this.timers.has(room)) return
    const run = (): void => {
      this.timers.delete(room)
      void this.work.add(this.gather(room)).catch((error: unknown) => this.warn(error, room))
    }
    this.timers.set(room, setTimeout(run, delayMs))
  }

  close(): Promise<void> {
    this.closed = true
    clearInterval(this.sweeper)
    for (const timer of this.timers.values()) clearTimeout(timer)
    return this.work.settled()
  }

  /** It also takes up the rooms whose gathering failed. */
  private sweep(): void {
    this.work.add(this.dependencies.storage.cursorsBehind()).then(
      (cursors) => {
        for (const room of [...cursors.map(({ room }) => room), ...this.unstored.keys()]) this.gatherSoon(room)
      },
      (error: unknown) => this.warn(error),
    )
  }

  private async gather(room: string): Promise<void> {
    const { storage, rooms, add } = this.dependencies
    const unstored = this.unstored.get(room)
    if (unstored) await this.startCursor(room, unstored)
    const [cursor] = await storage.cursorsBehind(room)
    if (!cursor) return
    // Another node has just sent some.
    const earlyMs = cursor.movedAt + GATHER_MS - Date.now()
    if (earlyMs > 0) return this.gatherSoon(room, Math.min(earlyMs, GATHER_MS))
    const state = readStateVector(Buffer.from(cursor.state, 'base64'))
    const { update } = await rooms().use(room, ({ document }) => document.nextPart(state, CALL_BYTES))
    const keys = Array.from(readUpdate(update), ({ key }) => key)
    await add(room, { type: 'entries', keys, from: cursor.state, to: positionOf(state) })
  }

  private async startCursor(room: string, position: Position): Promise<void> {
    await this.dependencies.storage.startCursor(room, position)
    this.unstored.delete(room)
  }

  private warn(error: unknown, room?: string): void {
    const code = codeOf(error)
    if (code === 'room-erasing' && room) this.gatherSoon(room)
    else if (code !== 'shutting-down' && code !== 'room-not-found' && code !== 'room-deleted') {
      this.dependencies.log.warn({ room, err: error }, 'could not gather drawing for the webhook')
    }
  }
}

function positionOf(state: StateVector): Position {
  const entries = [...state.values()].reduce((sum, count) => sum + count, 0)
  return { entries, state: Buffer.from(writeStateVector(state)).toString('base64') }
}
