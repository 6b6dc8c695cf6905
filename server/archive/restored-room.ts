import { newInvites, newMember } from '../access/members.ts'
import { newRoomId } from '../rooms/new-room.ts'
import { fileNames, type MemberRecord, type NewRoom } from '../storage/storage.ts'
import type { Archive } from './read-archive.ts'

/** A new id, owner and invites, so no token of the old room works. Its authors are listed, for their names, and so that erasing one finds it. */
export function restoredRoom({ log, images, authors, nameless, title, meta }: Archive): NewRoom {
  const owner = newMember('owner')
  const earlier = [...authors, ...nameless.map((author) => ({ author }))].map(
    (author): MemberRecord => ({ ...author, role: 'viewer', joinedAt: owner.joinedAt }),
  )
  return {
    id: newRoomId(),
    access: { locked: false, title, meta, invites: newInvites(), roles: {} },
    members: [owner, ...earlier],
    log,
    files: new Map(Array.from(images, ([hash, bytes]) => [fileNames.image(hash), { hash, bytes }])),
    past: { createdAt: owner.joinedAt, compactedTo: log[log.length - 1].start, accessVersion: 0 },
  }
}
