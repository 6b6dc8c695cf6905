import { Gathering } from './gathering.ts'
import type { LogRecord } from './storage.ts'

/** A longer record gains nothing from company, and would hold it up. */
const LONGEST_SHARED_BYTES = 32 * 1024

export interface Append {
  readonly room: string
  readonly accessVersion: number
  readonly record: LogRecord
}

export interface Appender {
  /** Gives the indexes of those that it stored. The others are tried alone. */
  together(appends: readonly Append[]): Promise<number[]>
  alone(append: Append): Promise<boolean>
  /** Whether `together` stored nothing, and some of its appends may succeed alone. */
  mayRetryAfter(error: unknown): boolean
}

interface Waiting extends Append {
  resolve(isStored: boolean | Promise<boolean>): void
  reject(error: unknown): void
}

/** Different rooms' appends share a call to the database, and so a round trip and a commit. */
export class Appends {
  private readonly appender: Appender
  private readonly gathering = new Gathering<Waiting>((appends) => void this.commit(appends))

  constructor(appender: Appender) {
    this.appender = appender
  }

  append(room: string, accessVersion: number, record: LogRecord): Promise<boolean> {
    if (record.update.length > LONGEST_SHARED_BYTES) return this.alone({ room, accessVersion, record })
    return new Promise((resolve, reject) => this.gathering.add({ room, accessVersion, record, resolve, reject }))
  }

  private async commit(appends: readonly Waiting[]): Promise<void> {
    try {
      const stored = new Set(appends.length > 1 ? await this.appender.together(appends) : [])
      for (const [index, append] of appends.entries()) append.resolve(stored.has(index) || this.alone(append))
    } catch (error) {
      const mayRetry = this.appender.mayRetryAfter(error)
      for (const append of appends) {
        if (mayRetry) append.resolve(this.alone(append))
        else append.reject(error)
      }
    }
  }

  private alone({ room, accessVersion, record }: Append): Promise<boolean> {
    return this.appender.alone({ room, accessVersion, record })
  }
}
