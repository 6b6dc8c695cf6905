import { CodoodleError } from '../../shared/errors.ts'

/** A transfer this small is not counted, so that strokes, joins and an owner's decisions always get through. */
const FREE_BYTES = 64 * 1024
const ROOM_SHARE = 1 / 4

/** Sets how many bytes one transfer holds in memory. Growing may throw `busy`; 0 ends it. */
export type Transfer = (bytes: number) => void

/** Bounds the memory of request bodies, exports and socket messages, in all and for each room. */
export class Transfers {
  private readonly limit: number
  private readonly byRoom = new Map<string, number>()
  private total = 0

  constructor(limit: number) {
    this.limit = limit
  }

  begin(room?: string): Transfer {
    let held = 0
    return (bytes) => {
      const growth = (bytes > FREE_BYTES ? bytes : 0) - held
      if (growth === 0) return
      const inRoom = room === undefined ? held : (this.byRoom.get(room) ?? 0)
      // One transfer alone is always let through, or it could never succeed.
      const passes = (now: number, most: number): boolean => growth > 0 && now > held && now + growth > most
      if (passes(this.total, this.limit)) throw this.busy('The server is at')
      if (passes(inRoom, this.limit * ROOM_SHARE)) throw this.busy('The room is at its quarter of')
      held += growth
      this.total += growth
      if (room === undefined) return
      if (inRoom + growth === 0) this.byRoom.delete(room)
      else this.byRoom.set(room, inRoom + growth)
    }
  }

  private busy(opening: string): CodoodleError {
    return new CodoodleError('busy', `${opening} the transferBytes limit of ${this.limit}. Try again in a moment.`)
  }
}
