import { randomBytes } from 'node:crypto'
import { type FileHandle, open, readdir, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { CodoodleError } from '../../../shared/errors.ts'
import { codeOf } from '../failures.ts'
import type { ByteRange, FileStore, OpenContents } from '../files/file-store.ts'
import { handlePieces } from '../files/handle-pieces.ts'
import { inPiecesOf, PIECE_BYTES } from '../files/pieces.ts'
import { openNamedSpool, openSpool } from '../files/spool.ts'
import type { FileRow } from '../rows.ts'
import type { Spool, StreamedFile } from '../storage.ts'
import { moveDurably, SYNC_EVERY_BYTES, syncFolder, writeDurably } from './durable-write.ts'

const OURS = /^[0-9a-f]{64}(\..+\.tmp)?$/

/** Contents as files, named by their hash. */
export class FileFolder implements FileStore {
  private readonly path: string

  constructor(path: string) {
    this.path = path
  }

  async write(file: StreamedFile): Promise<void> {
    const path = this.pathOf(file.hash)
    // Comparing costs less than writing. An earlier write may have failed between the rename and the folder's sync.
    if (await holds(path, file)) await syncFolder(this.path)
    else if (file.path) await moveDurably(file.path, path)
    else await writeDurably(path, inPiecesOf(SYNC_EVERY_BYTES, file.pieces()))
  }

  /** `isTaken` says that it is for this folder's `write`. Its name is one that `removeUnfinished` knows. */
  openSpool({ isTaken }: { isTaken: boolean }): Promise<Spool> {
    const path = `${this.pathOf(randomBytes(32).toString('hex'))}.spool.tmp`
    return isTaken ? openNamedSpool(path) : openSpool(path)
  }

  async open({ hash }: FileRow, range: ByteRange): Promise<OpenContents | undefined> {
    const handle = await openIfPresent(this.pathOf(hash))
    if (!handle) return undefined
    const close = (): Promise<void> => handle.close().catch(() => {})
    try {
      return { pieces: handlePieces(handle, range), storedSize: (await handle.stat()).size, close }
    } catch (error) {
      await close()
      throw error
    }
  }

  async remove(hash: string): Promise<void> {
    await rm(this.pathOf(hash), { force: true })
  }

  /** `remove` leaves nothing. */
  async purge(): Promise<void> {}

  async hashes(): Promise<string[]> {
    return (await listContents(this.path)).filter((name) => !name.endsWith('.tmp'))
  }

  /** Removes what a crash left half written. Only before the first write. */
  async removeUnfinished(): Promise<void> {
    for (const name of await listContents(this.path)) {
      if (name.endsWith('.tmp')) await rm(join(this.path, name), { force: true })
    }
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

async function holds(path: string, file: StreamedFile): Promise<boolean> {
  const handle = await openIfPresent(path)
  if (!handle) return false
  try {
    if ((await handle.stat()).size !== file.size) return false
    const space = new Uint8Array(Math.min(PIECE_BYTES, file.size))
    for await (const piece of inPiecesOf(PIECE_BYTES, file.pieces())) {
      const { bytesRead } = await handle.read(space, 0, piece.length)
      if (Buffer.compare(piece, space.subarray(0, bytesRead)) !== 0) return false
    }
    return true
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
