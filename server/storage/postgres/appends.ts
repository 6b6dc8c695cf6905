import { codeOf } from '../failures.ts'
import { Gathering } from '../gathering.ts'
import type { LogRecord } from '../storage.ts'
import type { Append, Tables } from './tables.ts'

/** A longer record gains nothing from company, and would hold it up. */
const LONGEST_SHARED_BYTES = 32 * 1024
/** A class of PostgreSQL's error codes. After one of them nothing was stored, so trying again is safe. */
const CONSTRAINT_VIOLATIONS = '23'

interface Waiting extends Append {
  resolve(isStored: boolean | Promise<boolean>): void
  reject(error: unknown): void
}

/** Different rooms' appends share a statement, and so a round trip and a commit. */
export class Appends {
  private readonly tables: Tables
  private readonly gathering = new Gathering<Waiting>((appends) => void this.commit(appends))

  constructor(tables: Tables) {
    this.tables = tables
  }

  append(room: string, accessVersion: number, record: LogRecord): Promise<boolean> {
    if (record.update.length > LONGEST_SHARED_BYTES) return this.alone({ room, accessVersion, record })
    return new Promise((resolve, reject) => this.gathering.add({ room, accessVersion, record, resolve, reject }))
  }

  private async commit(appends: readonly Waiting[]): Promise<void> {
    try {
      const stored = new Set(appends.length > 1 ? await this.tables.appendUnlocked(appends) : [])
      // One that was left out may only have met a lock. It waits for that by itself.
      for (const [index, append] of appends.entries()) append.resolve(stored.has(index) || this.alone(append))
    } catch (error) {
      const isOneRoomsFault = codeOf(error)?.startsWith(CONSTRAINT_VIOLATIONS)
      for (const append of appends) {
        if (isOneRoomsFault) append.resolve(this.alone(append))
        else append.reject(error)
      }
    }
  }

  private alone({ room, accessVersion, record }: Append): Promise<boolean> {
    return this.tables.append(room, accessVersion, record)
  }
}
