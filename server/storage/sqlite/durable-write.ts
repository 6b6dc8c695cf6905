import { randomUUID } from 'node:crypto'
import { mkdir, open, rename, rm } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import type { Pieces } from '../storage.ts'

/** On a journalling file system the log's fsync can wait for other files' unsynced bytes, so these are kept few. */
export const SYNC_EVERY_BYTES = 2 * 2 ** 20

/** After a crash or a power cut, `path` is as it was or has the whole of `pieces`. */
export async function writeDurably(path: string, pieces: Pieces, publish = rename): Promise<void> {
  const temporary = `${path}.${randomUUID()}.tmp`
  try {
    await writeAndSync(temporary, pieces)
    await publish(temporary, path)
  } finally {
    await rm(temporary, { force: true })
  }
  await syncFolder(dirname(path))
}

/** Within one folder. */
export async function moveDurably(from: string, to: string): Promise<void> {
  await sync(from)
  await rename(from, to)
  await syncFolder(dirname(to))
}

export async function makePrivateFolder(folder: string): Promise<void> {
  const path = resolve(folder)
  const first = await mkdir(path, { recursive: true, mode: 0o700 })
  if (first === undefined) return
  for (let made = path; made.length >= first.length; made = dirname(made)) await syncFolder(dirname(made))
}

export async function syncFolder(folder: string): Promise<void> {
  // Windows cannot sync a folder.
  if (process.platform !== 'win32') await sync(folder, 'r')
}

export async function sync(path: string, flags = 'r+'): Promise<void> {
  const handle = await open(path, flags)
  await handle.sync().finally(() => handle.close())
}

async function writeAndSync(path: string, pieces: Pieces): Promise<void> {
  const handle = await open(path, 'wx', 0o600)
  try {
    let unsynced = 0
    for await (const piece of pieces) {
      if (unsynced >= SYNC_EVERY_BYTES) {
        await handle.datasync()
        unsynced = 0
      }
      for (let at = 0; at < piece.length; ) at += (await handle.write(piece, at)).bytesWritten
      unsynced += piece.length
    }
    await handle.sync()
  } finally {
    await handle.close()
  }
}
