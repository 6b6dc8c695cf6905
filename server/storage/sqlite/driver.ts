// Finds SQLite: Node's own where it is complete enough, and otherwise a package that has the same API.
import { createRequire } from 'node:module'
import { CodoodleError } from '../../../shared/errors.ts'

/** The part of `node:sqlite` that we use. */
export interface Driver {
  readonly DatabaseSync: new (path: string, options: { readOnly: boolean; timeout: number }) => DriverDatabase
}

export interface DriverDatabase {
  readonly isTransaction: boolean
  exec(sql: string): void
  prepare(sql: string): DriverStatement
  close(): void
}

export interface DriverStatement {
  run(...values: unknown[]): { changes: number | bigint }
  all(...values: unknown[]): unknown[]
  iterate(...values: unknown[]): Iterable<unknown>
}

const FALLBACK = '@photostructure/sqlite'

export function loadDriver(): Driver {
  return loadBuiltIn() ?? loadFallback()
}

function loadBuiltIn(): Driver | undefined {
  const [major, minor] = process.versions.node.split('.').map(Number)
  // `timeout` and `isTransaction` came with 22.16 and 24.
  if (major < 24 && !(major === 22 && minor >= 16)) return undefined
  // Loading is synchronous, so nothing else runs while the filter is in place.
  const { emitWarning } = process
  process.emitWarning = (warning: string | Error, ...details: unknown[]): void => {
    if (details[0] === 'ExperimentalWarning' && String(warning).startsWith('SQLite ')) return
    Reflect.apply(emitWarning, process, [warning, ...details])
  }
  try {
    // Undefined if Node was built or started without it.
    return process.getBuiltinModule('node:sqlite') as Driver | undefined
  } finally {
    process.emitWarning = emitWarning
  }
}

/** It is an optional dependency, so that a system which it has no binary for can still install Codoodle. */
function loadFallback(): Driver {
  try {
    return createRequire(import.meta.url)(FALLBACK)
  } catch (error) {
    throw new CodoodleError(
      'storage-failed',
      `Node ${process.versions.node} has no SQLite that Codoodle can use, and ${FALLBACK} does not load. Use Node 22.16, 24 or later, or install again with optional dependencies.`,
      { cause: error },
    )
  }
}
