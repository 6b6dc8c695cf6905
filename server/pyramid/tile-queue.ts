import pLimit, { type LimitFunction } from 'p-limit'
import { CodoodleError } from '../../shared/errors.ts'

/** Enough to keep a room's share of the threads busy. */
const RUNNING_IN_A_ROOM = 8

/**
 * Where tiles wait for the renderer. A screen asks for dozens at once, and in the renderer's own queue they would count
 * against every room's uploads and exports.
 */
export class TileQueue {
  private readonly queuedRenders: number
  private readonly byRoom = new Map<string, { readonly limit: LimitFunction; size: number }>()
  /** By tile: a signal for each caller, which aborts when that caller has gone. */
  private readonly callers = new Map<string, Set<AbortSignal>>()

  constructor(queuedRenders: number) {
    this.queuedRenders = queuedRenders
  }

  /** Counts a caller as wanting a tile until `wait` has ended, or `signal` has aborted. */
  async wanting<Result>(key: string, signal: AbortSignal, wait: () => Promise<Result>): Promise<Result> {
    const callers = this.callers.get(key) ?? new Set()
    this.callers.set(key, callers.add(signal))
    try {
      return await wait()
    } finally {
      callers.delete(signal)
      if (callers.size === 0) this.callers.delete(key)
    }
  }

  /** A tile that nobody wants any more when its time comes, as after a quick pan, is not made. */
  async run<Result>(room: string, key: string, make: () => Promise<Result>): Promise<Result> {
    const queue = this.byRoom.get(room) ?? { limit: pLimit(RUNNING_IN_A_ROOM), size: 0 }
    if (queue.size >= this.queuedRenders) {
      throw busy(`The room's tiles are at the queuedRenders limit of ${this.queuedRenders}.`)
    }
    this.byRoom.set(room, queue)
    queue.size++
    try {
      return await queue.limit(() => {
        if ([...(this.callers.get(key) ?? [])].every(({ aborted }) => aborted)) throw busy('The tile was dropped.')
        return make()
      })
    } finally {
      if (--queue.size === 0) this.byRoom.delete(room)
    }
  }
}

function busy(reason: string): CodoodleError {
  return new CodoodleError('busy', `${reason} Try again in a moment.`)
}
