import type { Appender } from '../appends.ts'
import { codeOf } from '../failures.ts'
import type { Tables } from './tables.ts'

/** A class of PostgreSQL's error codes. After one of them nothing was stored, so trying again is safe. */
const CONSTRAINT_VIOLATIONS = '23'

export function appenderOn(tables: Tables): Appender {
  return {
    // One that is left out may only have met a lock. It waits for that by itself.
    together: (appends) => tables.appendUnlocked(appends),
    alone: ({ room, accessVersion, record }) => tables.append(room, accessVersion, record),
    mayRetryAfter: (error) => codeOf(error)?.startsWith(CONSTRAINT_VIOLATIONS) === true,
  }
}
