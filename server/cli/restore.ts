import { openAsBlob } from 'node:fs'
import { CodoodleError } from '../../shared/errors.ts'
import type { CreatedRoom } from '../../shared/protocol/resources.ts'
import { checkStart, START_BYTES } from '../archive/container.ts'
import { readArchive } from '../archive/read-archive.ts'
import { restoredRoom } from '../archive/restored-room.ts'
import { type Limits, resolveLimits } from '../limits.ts'
import { codeOf } from '../storage/failures.ts'
import { type LinkFlags, prepareLinks } from './links.ts'
import { withFile } from './local-files.ts'
import { post, serverUrlOf } from './remote.ts'
import { formatLinks, type RoomLinks } from './room-links.ts'
import { folderOf, withStore } from './store.ts'

export interface RestoreFlags extends LinkFlags {
  readonly server?: string
  readonly createKey?: string
  readonly limit?: Partial<Limits>
}

export async function restoreArchive(path: string, flags: RestoreFlags): Promise<void> {
  const { server, createKey } = flags
  const room = await (server === undefined ? intoStore(path, flags) : intoServer(path, serverUrlOf(server), createKey))
  console.log(`Restored ${path} as a new room.\n\n${formatLinks(room)}`)
}

async function intoServer(path: string, server: string, createKey: string | undefined): Promise<RoomLinks> {
  await withFile(path, async ({ size, read }) => checkStart(await read(0, Math.min(size, START_BYTES))))
  return post<CreatedRoom>(server, '/archives', await openAsBlob(path), createKey ? { 'x-create-key': createKey } : {})
}

async function intoStore(path: string, flags: RestoreFlags): Promise<RoomLinks> {
  const describe = prepareLinks(flags)
  const limits = resolveLimits(flags.limit)
  const room = restoredRoom(await withFile(path, (file) => readArchive(file, limits)))
  try {
    return await withStore(flags, 'write', async (storage) => {
      await storage.createRoom(room)
      return describe(storage, room.id)
    })
  } catch (error) {
    if (codeOf(error) !== 'data-folder-in-use') throw error
    throw new CodoodleError(
      'data-folder-in-use',
      `A server is using ${folderOf(flags)}. Restore through it with --server URL, or stop it first.`,
    )
  }
}
