/** From the moment that an erasure is accepted until the room has been rewritten, the room serves nobody. */

import { roomErasing } from '../storage/failures.ts'
import type { Access, HashedFile, Storage, StreamedFile } from '../storage/storage.ts'
import { requireRoom } from './require-room.ts'

export function requireNotErasing({ erasing }: Access): void {
  if (erasing !== undefined) throw roomErasing()
}

export function requireNotErasedSince(before: Access, now: Access): void {
  if (now.erasing !== undefined || now.erasures !== before.erasures) throw roomErasing()
}

export type KeepFile = (name: string, file: HashedFile | StreamedFile) => Promise<void>

/** Call it before reading what a file is made from. The file is then refused if an erasure has ended meanwhile. */
export async function fileKeeper(storage: Pick<Storage, 'room' | 'putFile'>, room: string): Promise<KeepFile> {
  const { erasures = 0 } = (await requireRoom(storage, room)).access
  return (name, file) => storage.putFile(room, name, file, erasures)
}
