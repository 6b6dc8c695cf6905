/** Direct use of a data folder or a PostgreSQL database, with no server. */
import { CodoodleError } from '../../shared/errors.ts'
import { requireNotErasing } from '../access/erasing.ts'
import { requireRoom } from '../access/require-room.ts'
import { DEFAULT_DATA } from '../options.ts'
import { RoomDocument } from '../rooms/room-document.ts'
import { readLog } from '../rooms/room-log.ts'
import { openBucket } from '../storage/s3/open.ts'
import type { S3Options } from '../storage/s3/settings.ts'
import type { Storage } from '../storage/storage.ts'
import { misused } from './flag.ts'
import { lastStartRoom } from './start-room.ts'

export interface StoreFlags extends S3Options {
  readonly data?: string
  readonly postgres?: string
}

/** Reading takes no lock, so it works beside a running server. */
export async function withStore<T>(
  flags: StoreFlags,
  mode: 'read' | 'write',
  use: (storage: Storage) => Promise<T>,
): Promise<T> {
  const storage = await openStore(flags, mode === 'read')
  try {
    return await use(storage)
  } finally {
    await storage.close()
  }
}

export function folderOf({ data = DEFAULT_DATA }: StoreFlags): string {
  if (data === '') throw misused('--data is empty. Name a folder, or leave it out.')
  return data
}

export async function chooseRoom(storage: Storage, id: string | undefined): Promise<string> {
  const chosen = id ?? (await lastStartRoom(storage))?.id
  if (chosen !== undefined) return (await requireRoom(storage, chosen)).id
  throw new CodoodleError('room-not-found', '"codoodle serve" has opened no room in this store. Name a room by its id.')
}

export async function loadDocument(storage: Storage, id: string): Promise<RoomDocument> {
  const document = new RoomDocument()
  const { access, entries } = await requireRoom(storage, id)
  requireNotErasing(access)
  await readLog(storage, id, document, entries, (items) => {
    for (const item of items) document.add(item)
  })
  return document
}

async function openStore(flags: StoreFlags, readOnly: boolean): Promise<Storage> {
  const bucket = await openBucket(flags, { readOnly })
  return flags.postgres === undefined
    ? (await import('../storage/sqlite/open.ts')).openSqliteStorage(folderOf(flags), { readOnly, bucket })
    : (await import('../storage/postgres/open.ts')).openPostgresStorage(flags.postgres, { migrates: !readOnly, bucket })
}
