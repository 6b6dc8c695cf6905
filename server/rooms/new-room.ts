import { randomInt } from 'node:crypto'
import type { BaseEntry, Unstamped } from '../../shared/document/entry.ts'
import { HOST_AUTHOR } from '../../shared/document/kinds/base.ts'
import { createItem, writeUpdate } from '../../shared/document/update.ts'
import { newInvites, newMember } from '../access/members.ts'
import { randomId } from '../access/secrets.ts'
import type { PreparedBase } from '../render/renderer.ts'
import { type Access, fileNames, type HashedFile, type NamedFiles, type NewRoom } from '../storage/storage.ts'

export function newRoomId(): string {
  return randomId(16)
}

export function newKey(): string {
  return randomId(12)
}

/** A room with one entry, its base, and one member, its owner, unless it is the host's. */
export function newRoom(
  base: PreparedBase,
  {
    id = newRoomId(),
    name,
    ...about
  }: Partial<Record<'id' | 'name', string>> & Pick<Access, 'title' | 'meta' | 'hosted'>,
): NewRoom {
  const members = about.hosted ? [] : [newMember('owner')]
  const entry = { ...baseEntry(base, name), author: members[0]?.author ?? HOST_AUTHOR, clock: 1 }
  const update = writeUpdate([createItem(randomInt(2 ** 32), 0, newKey(), entry)])
  return {
    id,
    access: { locked: false, ...about, invites: newInvites(), roles: {} },
    members,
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
