import { createHash } from 'node:crypto'
import { roomDamaged, storageFailed } from './failures.ts'
import type { FileRow } from './rows.ts'

export function* piecesOf(bytes: Uint8Array, pieceBytes: number): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += pieceBytes) yield bytes.subarray(at, at + pieceBytes)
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
