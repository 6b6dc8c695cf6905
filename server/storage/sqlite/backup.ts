import { existsSync } from 'node:fs'
import { readdir, readFile, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { CodoodleError, messageOf } from '../../../shared/errors.ts'
import { codeOf } from '../failures.ts'
import type { FileStore } from '../files/file-store.ts'
import { streamWhole } from '../files/reading.ts'
import type { Bucket } from '../s3/bucket.ts'
import { fileNames } from '../storage.ts'
import { createPrivateFile, markFormat, openToRead, unusableFolder } from './data-folder.ts'
import { Database } from './database.ts'
import { makePrivateFolder, sync, syncFolder, writeDurably } from './durable-write.ts'
import { FileFolder } from './file-folder.ts'
import { fileStoreOf } from './file-store.ts'
import { Files } from './files.ts'
import { pathIn } from './layout.ts'
import { formatOf, migrate } from './schema.ts'
import { WRITER_SETTINGS } from './settings.ts'
import { Tables } from './tables.ts'

/**
 * Copies a store, which may be in use, as it was at one moment, less whatever is deleted before it is copied.
 * Until it is whole, the target holds a marker that makes a server refuse it. The copy has its own files, and needs no bucket.
 */
export async function backUp(
  folder: string,
  target: string,
  bucket?: Bucket,
): Promise<{ rooms: number; files: number }> {
  let source: Database | undefined
  try {
    source = openToRead(folder).database
    const store = await storeOf(folder, source, bucket)
    await begin(target)
    await copyDatabase(source, pathIn(target, 'database'))
    const { rooms, files, damage, format } = await copyFiles(store, source, target)
    await finish(folder, target, format)
    if (damage.length === 0) return { rooms, files }
    throw new CodoodleError('room-damaged', `${target} holds all but the damaged files. ${damage.join(' ')}`)
  } catch (error) {
    throw unusableFolder(source ? target : folder, error)
  } finally {
    source?.close()
  }
}

async function storeOf(folder: string, database: Database, bucket: Bucket | undefined): Promise<FileStore> {
  if (!hasObjectTable(database)) return new FileFolder(pathIn(folder, 'files'))
  const store = fileStoreOf(folder, database, bucket)
  await store.checkBucket({ readOnly: true })
  return store
}

function hasObjectTable(database: Database): boolean {
  return formatOf(database) > 1
}

async function begin(target: string): Promise<void> {
  await makePrivateFolder(target)
  if ((await readdir(target)).length > 0) {
    throw new CodoodleError('target-not-empty', `${target} is not empty. Back up into a new or empty folder.`)
  }
  await writeDurably(pathIn(target, 'incomplete'), [Buffer.from('This backup is still running, or it failed.\n')])
  await makePrivateFolder(pathIn(target, 'files'))
}

async function copyDatabase(source: Database, path: string): Promise<void> {
  await createPrivateFile(path)
  // One read transaction. SQLite's stepwise backup starts over at each write, and on a busy store never ends.
  source.change('VACUUM INTO ?', path)
  await sync(path)
}

async function finish(folder: string, target: string, format: number): Promise<void> {
  const secret = pathIn(folder, 'secret')
  if (existsSync(secret)) await writeDurably(pathIn(target, 'secret'), [await readFile(secret)])
  await markFormat(target, format)
  await rm(pathIn(target, 'incomplete'))
  await syncFolder(target)
}

interface Copying {
  readonly live: Tables
  readonly liveFiles: Files
  readonly copy: Tables
  readonly copyPath: string
  /** The copy stays in the source's format, for going back to an earlier release, unless it has to be changed. */
  upgradeCopy(): void
}

async function copyFiles(
  store: FileStore,
  source: Database,
  target: string,
): Promise<{ rooms: number; files: number; damage: string[]; format: number }> {
  const database = new Database(pathIn(target, 'database'))
  try {
    database.execute(WRITER_SETTINGS)
    // Serving the copy must never delete the objects of the original.
    if (hasObjectTable(database)) database.execute('DELETE FROM objects')
    const live = new Tables(source)
    const copy = new Tables(database)
    const copyPath = pathIn(target, 'files')
    const liveFiles = new Files(store, live)
    const copying = { live, liveFiles, copy, copyPath, upgradeCopy: () => migrate(database) }
    const damage: string[] = []
    for (const room of copy.roomIds()) damage.push(...(await copyFilesOf(room, copying)))
    await new Files(new FileFolder(copyPath), copy).removeUnused()
    return { rooms: copy.roomIds().length, files: (await readdir(copyPath)).length, damage, format: formatOf(database) }
  } finally {
    database.close()
  }
}

/** Returns what was found damaged: one bad file must not cost every other room its backup. */
async function copyFilesOf(room: string, copying: Copying): Promise<string[]> {
  const { live, copy } = copying
  const damage: string[] = []
  for (const name of copy.listFiles(room)) {
    try {
      if (await copyFile(room, name, copying)) continue
    } catch (error) {
      if (codeOf(error) !== 'room-damaged') throw error
      damage.push(messageOf(error))
      continue
    }
    copying.upgradeCopy()
    if (!live.hasRoom(room)) {
      copy.deleteRoom(room)
      return []
    }
    copy.deleteFile(room, name)
    for (const job of copy.jobs(room)) if (fileNames.job(job.id) === name && job.status === 'done') copy.deleteJob(job)
  }
  return damage
}

/** False if it was deleted or replaced. Its successor will not do: a newer preview shows entries that the copy lacks. */
async function copyFile(room: string, name: string, { liveFiles, copy, copyPath }: Copying): Promise<boolean> {
  const hash = copy.file(room, name)?.hash ?? ''
  if (existsSync(join(copyPath, hash))) return true
  const file = await streamWhole(liveFiles.source(room, name))
  const stream = file?.stream
  try {
    if (!stream || file?.hash !== hash) return false
    await writeDurably(join(copyPath, hash), stream)
    return true
  } finally {
    stream?.destroy()
  }
}
