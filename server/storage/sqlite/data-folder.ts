import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { CodoodleError, messageOf } from '../../../shared/errors.ts'
import { codeOf, newerFormat } from '../failures.ts'
import { Database } from './database.ts'
import { makePrivateFolder, writeDurably } from './durable-write.ts'
import { listContents } from './file-folder.ts'
import { pathIn } from './layout.ts'
import { FORMAT, formatOf, migrate } from './schema.ts'
import { WRITER_SETTINGS } from './settings.ts'

export interface OpenDatabase {
  readonly database: Database
  close(): void
}

/** Creates or upgrades the store, and keeps other servers out until it is closed. From then on the connection only reads. */
export async function openToWrite(folder: string): Promise<OpenDatabase> {
  refuseByMarkers(folder)
  await makePrivateFolder(folder)
  const path = pathIn(folder, 'database')
  await createPrivateFile(path)
  const database = new Database(path)
  let lock: Database | undefined
  const close = (): void => {
    database.close()
    lock?.close()
  }
  try {
    refuseNewer(folder, formatOf(database))
    lock = takeLock(folder)
    await prepare(folder, database)
    return {
      database,
      close(): void {
        // Not every driver does so as it closes, and a stopped server's database file should be whole by itself.
        database.checkpoint()
        close()
      },
    }
  } catch (error) {
    close()
    throw error
  }
}

/** The database may be in an earlier format. */
export function openToRead(folder: string): OpenDatabase {
  refuseByMarkers(folder)
  const path = pathIn(folder, 'database')
  if (!existsSync(path)) throw noStore(folder)
  const database = new Database(path, { readOnly: true })
  try {
    const format = formatOf(database)
    refuseNewer(folder, format)
    if (format === 0) throw noStore(folder)
    return { database, close: () => database.close() }
  } catch (error) {
    database.close()
    throw error
  }
}

/** A reader must not upgrade a folder, which an earlier release may be serving. It reads an upgraded copy instead. */
export function inCurrentFormat(opened: OpenDatabase): OpenDatabase {
  if (formatOf(opened.database) === FORMAT) return opened
  let scratch: string | undefined
  const remove = (): void => {
    try {
      if (scratch) rmSync(scratch, { recursive: true })
    } catch {
      // Windows refuses while the fallback driver has the file open.
    }
  }
  try {
    scratch = mkdtempSync(join(tmpdir(), 'codoodle-'))
    const path = pathIn(scratch, 'database')
    opened.database.change('VACUUM INTO ?', path)
    const writer = new Database(path)
    migrate(writer)
    writer.close()
    const database = new Database(path, { readOnly: true })
    return {
      database,
      close(): void {
        database.close()
        remove()
      },
    }
  } catch (error) {
    remove()
    throw error
  } finally {
    opened.close()
  }
}

/** For the operator, who unlike a client should see the path and the system's own words. */
export function unusableFolder(folder: string, error: unknown): CodoodleError {
  if (error instanceof CodoodleError) return error
  const message = `Cannot use the folder ${folder}: ${messageOf(error)}. Check its path, permissions and free space.`
  return new CodoodleError('storage-failed', message, { cause: error })
}

/** SQLite would create it readable by everyone, and it holds the invites. */
export async function createPrivateFile(path: string): Promise<void> {
  try {
    // Never open one that exists: closing it would drop the locks that SQLite holds on it in this process.
    await writeFile(path, '', { flag: 'wx', mode: 0o600 })
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error
  }
}

export function markFormat(folder: string, format: number): Promise<void> {
  return writeDurably(pathIn(folder, 'format'), [Buffer.from(`${format}\n`)])
}

async function prepare(folder: string, database: Database): Promise<void> {
  await makePrivateFolder(pathIn(folder, 'files'))
  // An empty database would make strays of all the images, and the sweep would remove them.
  if (formatOf(database) === 0 && (await listContents(pathIn(folder, 'files'))).length > 0) {
    throw new CodoodleError(
      'data-folder-damaged',
      `${folder} holds images, but ${pathIn(folder, 'database')} is missing or empty. Restore it, or use another folder.`,
    )
  }
  if (markedFormat(folder) !== FORMAT) await markFormat(folder, FORMAT)
  database.execute('PRAGMA journal_mode = WAL')
  database.execute(WRITER_SETTINGS)
  migrate(database)
  database.execute('PRAGMA query_only = ON')
}

/** Decided from plain files, because merely opening a database that crashed changes it. */
function refuseByMarkers(folder: string): void {
  refuseNewer(folder, markedFormat(folder))
  if (existsSync(pathIn(folder, 'incomplete'))) {
    throw new CodoodleError('incomplete-backup', `${folder} is a backup that did not finish. Use another one.`)
  }
}

function markedFormat(folder: string): number {
  const path = pathIn(folder, 'format')
  return existsSync(path) ? Number(readFileSync(path, 'utf8')) : 0
}

function refuseNewer(folder: string, format: number): void {
  if (format > FORMAT) throw newerFormat(`The data folder ${folder}`, format, FORMAT)
}

/** The system drops SQLite's lock when the process dies, however it dies. */
function takeLock(folder: string): Database {
  // With no wait at all, two servers that start together could each turn the other away.
  const lock = new Database(pathIn(folder, 'lock'), { waitMilliseconds: 100 })
  try {
    lock.execute('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE')
    return lock
  } catch (error) {
    lock.close()
    if (codeOf(error) !== 'SQLITE_BUSY') throw error
    throw new CodoodleError(
      'data-folder-in-use',
      `Another Codoodle server is using the data folder ${folder}. Stop it, or choose another folder with --data.`,
    )
  }
}

function noStore(folder: string): CodoodleError {
  return new CodoodleError('no-store', `${folder} holds no Codoodle data. Give the folder that the server uses.`)
}
