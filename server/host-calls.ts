import { CodoodleError } from '../shared/errors.ts'
import type { CreatedRoom } from '../shared/protocol/resources.ts'
import { warnOfUnknownOptions } from '../shared/unknown-options.ts'
import { decodeDataUrl } from './http/uploads/data-url.ts'
import { createRoom, describeAsOwner, ROOM_OPTIONS, type RoomOptions } from './rooms/create-room.ts'
import type { Services } from './services.ts'

/** What the program that runs Codoodle can do without a token. */
export interface HostCalls {
  /** As `POST /rooms`, with no create key and no rate limit. */
  createRoom(options?: RoomOptions): Promise<CreatedRoom>
  /** An existing room's links, with a fresh token for its owner. Rejects with `room-not-found`. */
  describeRoom(id: string): Promise<CreatedRoom>
}

/** @internal Links start with `url`. */
export function hostCalls(services: Services, url: string): HostCalls {
  return {
    async createRoom(room = {}): Promise<CreatedRoom> {
      warnOfUnknownOptions('createRoom', room, ROOM_OPTIONS)
      return createRoom(services, url, { ...room, image: await copyOfImage(room.image) })
    },
    describeRoom: (id) => describeAsOwner(services, url, id),
  }
}

/** The caller keeps its own bytes: these are transferred to a worker. */
async function copyOfImage(image: RoomOptions['image']): Promise<Uint8Array | undefined> {
  if (typeof image !== 'string') return image && new Uint8Array(image)
  if (/^\s*data:/i.test(image)) return decodeDataUrl({ text: Buffer.from(image), escapes: 'none' })
  throw new CodoodleError('not-an-image', "The image must be a file's bytes or a data URL, not a path or other text.")
}
