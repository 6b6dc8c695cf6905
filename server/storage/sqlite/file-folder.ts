import { type FileHandle, open, readdir, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { finished, Readable } from 'node:stream'
import pLimit, { type LimitFunction } from 'p-limit'
import { CodoodleError } from '../../../shared/errors.ts'
import { codeOf, roomDamaged } from '../failures.ts'
import { piecesOf, verified } from '../file-pieces.ts'
import type { FileRow } from '../rows.ts'
import type { HashedFile } from '../storage.ts'
import { SYNC_EVERY_BYTES, writeDurably } from './durable-write.ts'
import type { Tables } from './tables.ts'

/** Small enough that hashing a piece does not hold up the event loop. */
const READ_BYTES = 512 * 1024
const OURS = /^[0-9a-f]{64}(\..+\.tmp)?$/

export interface OpenFile extends FileRow {
  /** Call one of these, once: each closes the file when it is done. */
  read(): Promise<Uint8Array>
  readRange(start: number, end: number): Promise<Uint8Array>
  stream(): Readable
}

/** Contents, named by their hash. A file is on disk before the first row that refers to it and until after the last. */
export class FileFolder {
  private readonly path: string
  private readonly tables: Tables
  /** Files on their way to being referred to. */
  private readonly arriving = new Set<readonly HashedFile[]>()
  /** By hash, so that a write never overlaps a removal. */
  private readonly locks = new Map<string, LimitFunction>()

  constructor(path: string, tables: Tables) {
    this.path = path
    this.tables = tables
  }

  /** Stores the files, then has `refer` commit the rows. It answers with the hashes that lost a reference by that. */
  async change(files: readonly HashedFile[], refer: () => Promise<string[]>): Promise<void> {
    const hashes = files.map((file) => file.hash)
    this.arriving.add(files)
    try {
      for (const file of files) await this.locked(file.hash, () => this.write(file))
      hashes.push(...(await refer()))
    } finally {
      this.arriving.delete(files)
      // A file that cannot be removed now is swept at the next start.
      await Promise.allSettled(hashes.map((hash) => this.locked(hash, () => this.removeIfUnused(hash))))
    }
  }

  async open(room: string, name: string): Promise<OpenFile | undefined> {
    let missed: string[] = []
    for (let file = this.tables.file(room, name); file; file = this.tables.file(room, name)) {
      // The file may be replaced between reading its row and opening it. Only one that stays away is lost.
      if (missed[0] !== file.hash) missed = []
      if (missed.length === 3) throw roomDamaged(room, `file ${file.hash} is missing`)
      const handle = await openIfPresent(this.pathOf(file.hash))
      if (handle) return openFile(room, file, handle)
      missed.push(file.hash)
    }
    return undefined
  }

  /** Removes what a crash left half written or without a row. Only before the first write. */
  async sweep(): Promise<void> {
    for (const name of await listContents(this.path)) {
      if (!this.tables.refersTo(name)) await rm(join(this.path, name), { force: true })
    }
  }

  /** Unlike `sweep`, it may run beside writes. It rejects if a file cannot be removed. */
  async removeUnused(): Promise<void> {
    const unused = (await listContents(this.path)).filter(
      (name) => !name.endsWith('.tmp') && !this.tables.refersTo(name),
    )
    for (const hash of unused) await this.locked(hash, () => this.removeIfUnused(hash))
  }

  private async write({ hash, bytes }: HashedFile): Promise<void> {
    const path = this.pathOf(hash)
    // Comparing costs less than writing, and lets a second upload mend a damaged file.
    if (this.tables.refersTo(hash) && (await holds(path, bytes))) return
    await writeDurably(path, piecesOf(bytes, SYNC_EVERY_BYTES))
  }

  private async removeIfUnused(hash: string): Promise<void> {
    const awaited = [...this.arriving].some((files) => files.some((file) => file.hash === hash))
    if (!awaited && !this.tables.refersTo(hash)) await rm(this.pathOf(hash), { force: true })
  }

  private async locked(hash: string, action: () => Promise<void>): Promise<void> {
    const lock = this.locks.get(hash) ?? pLimit(1)
    this.locks.set(hash, lock)
    await lock(async () => {
      try {
        await action()
      } finally {
        if (lock.pendingCount === 0) this.locks.delete(hash)
      }
    })
  }

  private pathOf(hash: string): string {
    if (!/^[0-9a-f]{64}$/.test(hash)) throw new CodoodleError('internal-error', `"${hash}" is not a hex SHA-256.`)
    return join(this.path, hash)
  }
}

/** The names of the store's own files. Whatever else someone keeps in the folder is left alone. */
export async function listContents(path: string): Promise<string[]> {
  return (await readdir(path)).filter((name) => OURS.test(name))
}

async function openFile(room: string, file: FileRow, handle: FileHandle): Promise<OpenFile> {
  try {
    const { size } = await handle.stat()
    if (size !== file.size) throw roomDamaged(room, `file ${file.hash} has ${size} of its ${file.size} bytes`)
  } catch (error) {
    await handle.close()
    throw error
  }
  return {
    ...file,
    async read(): Promise<Uint8Array> {
      try {
        const bytes = new Uint8Array(file.size)
        const pieces = readPieces(handle, file.size, (at, length) => bytes.subarray(at, at + length))
        for await (const _ of verified(room, file, pieces));
        return bytes
      } finally {
        await handle.close()
      }
    },
    async readRange(start, end): Promise<Uint8Array> {
      try {
        const bytes = new Uint8Array(Math.max(0, Math.min(end, file.size) - start))
        for (let at = 0; at < bytes.length; ) {
          const { bytesRead } = await handle.read(bytes, at, bytes.length - at, start + at)
          if (bytesRead === 0) throw roomDamaged(room, `file ${file.hash} is cut short`)
          at += bytesRead
        }
        return bytes
      } finally {
        await handle.close()
      }
    },
    stream(): Readable {
      const pieces = readPieces(handle, file.size, (_, length) => Buffer.allocUnsafe(length))
      const stream = Readable.from(verified(room, file, pieces), { objectMode: false })
      finished(stream, () => handle.close().catch(() => {}))
      return stream
    },
  }
}

async function* readPieces(
  handle: FileHandle,
  size: number,
  spaceFor: (at: number, length: number) => Uint8Array,
): AsyncGenerator<Uint8Array> {
  for (let at = 0; at < size; ) {
    const space = spaceFor(at, Math.min(READ_BYTES, size - at))
    const { bytesRead } = await handle.read(space, 0, space.length, at)
    if (bytesRead === 0) return
    at += bytesRead
    yield space.subarray(0, bytesRead)
  }
}

async function holds(path: string, bytes: Uint8Array): Promise<boolean> {
  const handle = await openIfPresent(path)
  if (!handle) return false
  try {
    const space = new Uint8Array(Math.min(READ_BYTES, bytes.length + 1))
    let at = 0
    for await (const piece of readPieces(handle, Number.POSITIVE_INFINITY, () => space)) {
      if (Buffer.compare(piece, bytes.subarray(at, at + piece.length)) !== 0) return false
      at += piece.length
    }
    return at === bytes.length
  } finally {
    await handle.close()
  }
}

async function openIfPresent(path: string): Promise<FileHandle | undefined> {
  try {
    return await open(path)
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined
    throw error
  }
}
