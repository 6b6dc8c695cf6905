/** The two ways to get a token. */
import type { CreatedRoom, Membership } from '../../../shared/protocol/resources.ts'
import type { CreateRoomOptions, InviteOptions } from '../api/room.ts'
import { parseServerUrl, readJson, request, roomPath } from './request.ts'
import { uploadOf } from './transfer.ts'

/** The caller becomes its owner. */
export async function createRoom(url: string, options: CreateRoomOptions = {}): Promise<CreatedRoom> {
  const { image, name, width, height, createKey, signal } = options
  const base = image === undefined ? { query: { name, width, height }, signal } : uploadOf(image, options)
  return readJson(await request(parseServerUrl(url), 'rooms', { method: 'POST', createKey, ...base }))
}

/** Makes a new member each time. */
export async function acceptInvite(url: string, { room, invite, name, signal }: InviteOptions): Promise<Membership> {
  const path = `${roomPath(room)}/members`
  return readJson(await request(parseServerUrl(url), path, { method: 'POST', json: { invite, name }, signal }))
}
