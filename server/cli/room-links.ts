import type { CreatedRoom } from '../../shared/protocol/resources.ts'
import { firstOwner } from '../access/admin.ts'
import { requireRoom } from '../access/require-room.ts'
import { sharingOf } from '../rooms/create-room.ts'
import type { Storage } from '../storage/storage.ts'

export type RoomLinks = Pick<CreatedRoom, 'id' | 'token' | 'url' | 'links'>

/** It does not load the document, so neither a huge room nor a damaged one holds up a start. */
export async function linksOf(
  storage: Storage,
  id: string,
  serverUrl: string,
  tokenFor: (owner: string) => Promise<string>,
): Promise<RoomLinks> {
  const [{ access }, members] = await Promise.all([requireRoom(storage, id), storage.members(id)])
  const token = await tokenFor(firstOwner(access, members))
  return { id, token, url: `${serverUrl}/r/${id}#token=${token}`, ...sharingOf(serverUrl, id, access.invites) }
}

/** One value a line, last on its line, for `grep` and `awk`. */
export function formatLinks({ id, token, url, links }: RoomLinks): string {
  return [
    `  Owner link:  ${url}`,
    `  Edit link:   ${links.editor}`,
    `  View link:   ${links.viewer}`,
    '',
    `  Room:        ${id}`,
    `  Token:       ${token}`,
  ].join('\n')
}
