import { randomUUID } from 'node:crypto'
import { type FileHandle, open, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { FileRow } from '../rows.ts'
import type { Spool, StreamedFile } from '../storage.ts'
import { handlePieces } from './handle-pieces.ts'

/** A spool with no name, which goes with the process however that ends. */
export async function openSpool(path = join(tmpdir(), `codoodle-${randomUUID()}`)): Promise<Spool> {
  const [writer, reader] = await openTwice(path)
  const spool = spoolOf(writer, reader)
  try {
    await rm(path)
    return spool
  } catch (error) {
    await spool.close()
    throw error
  }
}

/** A spool that a store in the same folder takes by renaming it, without a copy. */
export async function openNamedSpool(path: string): Promise<Spool> {
  const spool = spoolOf(...(await openTwice(path)))
  return {
    ...spool,
    isSynced: true,
    file: (row) => ({ ...spool.file(row), path }),
    close: () => spool.close().then(() => rm(path, { force: true }).catch(() => {})),
  }
}

async function openTwice(path: string): Promise<[writer: FileHandle, reader: FileHandle]> {
  const writer = await open(path, 'wx+', 0o600)
  try {
    return [writer, await open(path)]
  } catch (error) {
    await Promise.allSettled([writer.close(), rm(path)])
    throw error
  }
}

function spoolOf(writer: FileHandle, reader: FileHandle): Spool {
  return {
    writer,
    isSynced: false,
    file: (row: FileRow): StreamedFile => ({ ...row, pieces: () => handlePieces(reader, { start: 0, end: row.size }) }),
    close: async () => void (await Promise.allSettled([writer.close(), reader.close()])),
  }
}
