import { createHash } from 'node:crypto'
import { roomDamaged, storageFailed } from '../failures.ts'
import type { FileRow } from '../rows.ts'
import type { HashedFile, Pieces, StreamedFile } from '../storage.ts'

/** Small enough that hashing a piece does not hold up the event loop. */
export const PIECE_BYTES = 512 * 1024

export function streamed(file: HashedFile | StreamedFile): StreamedFile {
  return 'bytes' in file ? { hash: file.hash, size: file.bytes.length, pieces: () => [file.bytes] } : file
}

export function rowOf(file: HashedFile | StreamedFile): FileRow {
  return { hash: file.hash, size: streamed(file).size }
}

/** The same bytes in pieces of `size`, but for the last. Only bytes that have to be joined are copied. */
export async function* inPiecesOf(size: number, pieces: Pieces): AsyncGenerator<Uint8Array> {
  let parts: Uint8Array[] = []
  let gathered = 0
  const joined = (): Uint8Array => (parts.length === 1 ? parts[0] : Buffer.concat(parts))
  for await (const piece of pieces) {
    for (let at = 0; at < piece.length; ) {
      const part = piece.subarray(at, at + size - gathered)
      parts.push(part)
      gathered += part.length
      at += part.length
      if (gathered < size) continue
      yield joined()
      parts = []
      gathered = 0
    }
  }
  if (gathered > 0) yield joined()
}

/** Undefined if there are fewer than `size` bytes. The result has a buffer of its own. */
export async function collect(pieces: Pieces, size: number): Promise<Uint8Array | undefined> {
  const bytes = new Uint8Array(size)
  let at = 0
  for await (const piece of pieces) {
    bytes.set(piece, at)
    at += piece.length
  }
  return at === size ? bytes : undefined
}

/** The last piece is held back until the hash is known to match, so no download of a damaged file ever completes. */
export async function* verified(
  room: string,
  file: FileRow,
  pieces: AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const hash = createHash('sha256')
  let size = 0
  let last: Uint8Array | undefined
  try {
    for await (const piece of pieces) {
      hash.update(piece)
      size += piece.length
      if (size < file.size) yield piece
      else last = piece
    }
  } catch (error) {
    throw storageFailed(error)
  }
  if (size !== file.size) throw roomDamaged(room, `file ${file.hash} has ${size} of its ${file.size} bytes`)
  if (hash.digest('hex') !== file.hash) throw roomDamaged(room, `file ${file.hash} fails its checksum`)
  if (last) yield last
}
