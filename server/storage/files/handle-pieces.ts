import type { FileHandle } from 'node:fs/promises'
import type { ByteRange } from './file-store.ts'
import { PIECE_BYTES } from './pieces.ts'

/** They end early if the file does. */
export async function* handlePieces(handle: FileHandle, { start, end }: ByteRange): AsyncGenerator<Uint8Array> {
  for (let at = start; at < end; ) {
    const space = Buffer.allocUnsafe(Math.min(PIECE_BYTES, end - at))
    const { bytesRead } = await handle.read(space, 0, space.length, at)
    if (bytesRead === 0) return
    at += bytesRead
    yield space.subarray(0, bytesRead)
  }
}
