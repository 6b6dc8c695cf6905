import { randomInt } from 'node:crypto'
import type { BaseEntry, Unstamped } from '../../shared/document/entry.ts'
import { createItem, writeUpdate } from '../../shared/document/update.ts'
import { newInvites, newMember } from '../access/members.ts'
import { randomId } from '../access/secrets.ts'
import type { PreparedBase } from '../render/renderer.ts'
import { fileNames, type HashedFile, type NamedFiles, type NewRoom } from '../storage/storage.ts'

export function newRoomId(): string {
  return randomId(16)
}

export function newKey(): string {
  return randomId(12)
}

/** A room with one member, its owner, and one entry, its base. */
export function newRoom(
  base: PreparedBase,
  { id = newRoomId(), name, title }: Partial<Record<'id' | 'name' | 'title', string>>,
): NewRoom {
  const owner = newMember('owner')
  const entry = { ...baseEntry(base, name), author: owner.author, clock: 1 }
  const update = writeUpdate([createItem(randomInt(2 ** 32), 0, newKey(), entry)])
  return {
    id,
    access: { locked: false, title, invites: newInvites(), roles: {} },
    members: [owner],
    log: [{ start: 0, end: 1, update }],
    files: filesOf(base),
  }
}

export function baseEntry({ image, original, width, height }: PreparedBase, name?: string): Unstamped<BaseEntry> {
  return {
    kind: 'base',
    image: image.hash,
    width,
    height,
    ...(original && { original: original.hash }),
    ...(name && { name }),
  }
}

export function filesOf({ image, original }: PreparedBase): Map<string, HashedFile> {
  return new Map((original ? [image, original] : [image]).map((file) => [fileNames.image(file.hash), file]))
}

export function sizeOfFiles(files: NamedFiles): number {
  let size = 0
  for (const { bytes } of files.values()) size += bytes.length
  return size
}
