/** The files that a user names, with failures in the user's terms. */
import { randomUUID } from 'node:crypto'
import { createWriteStream, rmSync } from 'node:fs'
import { type FileHandle, open, rename } from 'node:fs/promises'
import { constants } from 'node:os'
import { dirname, join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { CodoodleError, messageOf } from '../../shared/errors.ts'
import type { ByteSource } from '../archive/container.ts'
import { codeOf } from '../storage/failures.ts'

export type Pieces = Iterable<Uint8Array> | AsyncIterable<Uint8Array>

const LARGEST_READ = 2 ** 30

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'part of the path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  ENOSPC: 'the disk is full',
}

/** Whatever `use` refuses is reported under the file's name. */
export async function withFile<T>(path: string, use: (file: ByteSource) => Promise<T>): Promise<T> {
  let handle: FileHandle | undefined
  try {
    handle = await open(path)
    return await use(await sourceOf(handle))
  } catch (error) {
    throw cannot('open', path, error)
  } finally {
    await handle?.close()
  }
}

/** However it ends, `path` is as it was or has the whole of `pieces`. */
export async function writeWhole(path: string, pieces: Pieces): Promise<void> {
  const temporary = join(dirname(path), `.codoodle-${randomUUID()}.tmp`)
  const interrupted = (signal: NodeJS.Signals): void => {
    rmSync(temporary, { force: true })
    process.exit(128 + constants.signals[signal])
  }
  const handle = await open(temporary, 'wx').catch((error) => Promise.reject(cannot('write', path, error)))
  process.once('SIGINT', interrupted).once('SIGTERM', interrupted)
  try {
    await pipeline(pieces, createWriteStream('', { fd: handle, flush: true }))
    await rename(temporary, path)
  } catch (error) {
    rmSync(temporary, { force: true })
    throw cannot('write', path, error)
  } finally {
    process.off('SIGINT', interrupted).off('SIGTERM', interrupted)
  }
}

export function cannot(verb: string, given: string, error: unknown): CodoodleError {
  // A database's URL ends up here when its flag is forgotten.
  const path = given.replace(/(?<=:\/\/).*@/s, '…@')
  if (error instanceof CodoodleError) return new CodoodleError(error.code, `Cannot ${verb} ${path}. ${error.message}`)
  const reason = REASONS[codeOf(error) ?? ''] ?? messageOf(error)
  return new CodoodleError('file-failed', `Cannot ${verb} ${path}: ${reason}.`)
}

async function sourceOf(handle: FileHandle): Promise<ByteSource> {
  const status = await handle.stat()
  if (!status.isFile()) throw new Error(status.isDirectory() ? REASONS.EISDIR : 'it is not a regular file')
  return {
    size: status.size,
    async read(start, length): Promise<Uint8Array> {
      const bytes = new Uint8Array(length)
      for (let done = 0; done < length; ) {
        const { bytesRead } = await handle.read(bytes, done, Math.min(length - done, LARGEST_READ), start + done)
        if (bytesRead === 0) throw new Error('it shrank while it was read')
        done += bytesRead
      }
      return bytes
    },
  }
}
