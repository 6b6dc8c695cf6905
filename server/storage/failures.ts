import { CodoodleError, messageOf } from '../../shared/errors.ts'

export function roomErasing(): CodoodleError {
  return new CodoodleError('room-erasing', 'Part of the room is being erased for good. Try again in a moment.')
}

export function roomNotFound(room: string): CodoodleError {
  return new CodoodleError('room-not-found', `There is no room ${room}. It may have been deleted.`)
}

export function roomExists(room: string): CodoodleError {
  return new CodoodleError('room-exists', `There is already a room ${room}. Use another id.`)
}

export function roomDamaged(room: string, what: string): CodoodleError {
  return new CodoodleError('room-damaged', `Room ${room} is damaged: ${what}. Restore it from a backup.`)
}

export function newerFormat(where: string, found: number, known: number): CodoodleError {
  return new CodoodleError(
    'newer-format',
    `${where} is in format ${found}, and this Codoodle knows formats up to ${known}. Upgrade Codoodle; nothing was changed.`,
  )
}

/** Clients see this message, so it names the kind of failure and leaves paths and addresses to the `cause`. */
export function storageFailed(error: unknown): CodoodleError {
  if (error instanceof CodoodleError) return error
  const code = codeOf(error)
  const reason = code !== undefined && FULL.includes(code) ? 'the disk is full' : (code ?? messageOf(error))
  return new CodoodleError('storage-failed', `The server's storage failed (${reason}). Try again later.`, {
    cause: error,
  })
}

/** The code of a system, SQLite or PostgreSQL error. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined
}

const FULL = ['ENOSPC', 'EDQUOT', 'SQLITE_FULL', '53100']
