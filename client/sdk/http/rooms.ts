/** The two ways to get a token. */
import { CodoodleError } from '../../../shared/errors.ts'
import type { CreatedRoom, Membership } from '../../../shared/protocol/resources.ts'
import type { CreateRoomOptions, InviteOptions } from '../api/room.ts'
import { requireOptions } from '../arguments.ts'
import { checkOptions } from '../option-warnings.ts'
import { parseServerUrl, readJson, request, roomPath } from './request.ts'
import { isImageFile, uploadOf } from './transfer.ts'

/** The caller becomes its owner. */
export async function createRoom(url: string, options: CreateRoomOptions = {}): Promise<CreatedRoom> {
  // Bytes are an object too, and would quietly give a blank room.
  if (isImageFile(options)) throw new CodoodleError('bad-request', 'Give the image as createRoom(url, { image }).')
  checkOptions('createRoom', options)
  const { image, name, title, width, height, createKey, signal } = requireOptions(
    options,
    'createRoom(url, { image })',
    'bad-request',
  )
  const base = image === undefined ? { query: { name, width, height }, signal } : uploadOf(image, options)
  return readJson(
    await request(parseServerUrl(url), 'rooms', {
      method: 'POST',
      createKey,
      ...base,
      query: { ...base.query, title },
    }),
  )
}

/** Makes a new member each time. */
export async function acceptInvite(url: string, options: InviteOptions): Promise<Membership> {
  checkOptions('acceptInvite', options)
  const { room, invite, name, signal } = requireOptions(options, 'acceptInvite(url, { room, invite })', 'bad-request')
  const path = `${roomPath(room)}/members`
  return readJson(await request(parseServerUrl(url), path, { method: 'POST', json: { invite, name }, signal }))
}
