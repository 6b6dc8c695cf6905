/** How a worker gets at a room's entries and images. */
import type { BaseEntry, Entry, KeyedEntry } from '../../shared/document/entry.ts'
import type { Timeline } from '../../shared/document/timeline.ts'
import { readUpdate, type StateVector } from '../../shared/document/update.ts'
import { CodoodleError, messageOf } from '../../shared/errors.ts'
import { hashedFile } from '../storage/hashed-file.ts'
import type { TaskHost } from './task-runner.ts'

/** Storage checks what it reads, so a second check is worth only a little time. */
const MOST_BYTES_TO_VERIFY = 16 * 1024 * 1024

/** The entries were validated before they were stored. */
export function readRoom(update: Uint8Array): { entries: KeyedEntry[]; state: StateVector } {
  const entries: KeyedEntry[] = []
  const state = new Map<number, number>()
  try {
    for (const { writer, offset, key, value } of readUpdate(update)) {
      entries.push({ key, entry: value as Entry })
      state.set(writer, offset + 1)
    }
  } catch (error) {
    throw damaged(`its entries cannot be read (${messageOf(error)})`)
  }
  return { entries, state }
}

export function baseOf(timeline: Timeline): KeyedEntry<BaseEntry> {
  const base = timeline.base()
  if (!base) throw damaged('it has no base')
  return base
}

export async function fetchImage(host: Pick<TaskHost, 'image'>, hash: string): Promise<Uint8Array> {
  const bytes = await host.image(hash)
  if (bytes.length <= MOST_BYTES_TO_VERIFY && hashedFile(bytes).hash !== hash) {
    throw damaged(`its image ${hash} no longer has that hash`)
  }
  return bytes
}

function damaged(problem: string): CodoodleError {
  return new CodoodleError('room-damaged', `The room is damaged: ${problem}. Restore it from a backup.`)
}
