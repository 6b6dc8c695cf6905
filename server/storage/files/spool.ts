import { createHash, randomUUID } from 'node:crypto'
import { open, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { storageFailed } from '../failures.ts'
import type { Pieces, StreamedFile } from '../storage.ts'
import { handlePieces } from './handle-pieces.ts'

/**
 * Makes a file that can be stored out of pieces that come only once, and whose hash nobody knows yet. They wait in the
 * system's temporary folder, not in memory, until `use` has ended.
 */
export async function withSpooled<Result>(
  pieces: Pieces,
  use: (file: StreamedFile) => Promise<Result>,
): Promise<Result> {
  const path = join(tmpdir(), `codoodle-${randomUUID()}`)
  const handle = await open(path, 'wx+', 0o600).catch(fail)
  try {
    // With no name, the file goes with the process, however that ends.
    await rm(path).catch(fail)
    const hash = createHash('sha256')
    let size = 0
    for await (const piece of pieces) {
      hash.update(piece)
      size += piece.length
      await handle.writeFile(piece).catch(fail)
    }
    return await use({ hash: hash.digest('hex'), size, pieces: () => handlePieces(handle, { start: 0, end: size }) })
  } finally {
    await handle.close()
  }
}

function fail(error: unknown): never {
  throw storageFailed(error)
}
