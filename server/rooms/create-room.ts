import { MAX_NAME_LENGTH } from '../../shared/document/kinds/base.ts'
import type { CreatedRoom, Invites, Sharing } from '../../shared/protocol/resources.ts'
import { optionNames } from '../../shared/unknown-options.ts'
import { firstOwner } from '../access/admin.ts'
import type { Members } from '../access/members.ts'
import { invalidRoomId, ROOM_ID, requireRoom } from '../access/require-room.ts'
import { untilNewTokensDiffer } from '../access/reused-ids.ts'
import { parseRoomMeta } from '../access/room-meta.ts'
import { parseTitle } from '../access/title.ts'
import { tidyName } from '../access/tokens.ts'
import type { Limits } from '../limits.ts'
import { roomFull } from '../limits.ts'
import type { Pyramids } from '../pyramid/pyramids.ts'
import type { Renderer } from '../render/renderer.ts'
import { roomExists } from '../storage/failures.ts'
import type { RoomRecord, Storage } from '../storage/storage.ts'
import { newRoom } from './new-room.ts'
import type { Rooms } from './rooms.ts'

export interface RoomOptions {
  /** A JPEG, PNG, HEIC, AVIF, WebP, GIF, TIFF or BMP file, or its data URL. Without one the base is grey. */
  readonly image?: Uint8Array | Blob | string
  /** The image's file name, which downloads are named after. */
  readonly name?: string
  /** What people see the room as. Downloads are named after it in place of `name`. */
  readonly title?: string
  /** Of a grey base: 500 by default. */
  readonly width?: number
  /** Of a grey base: 430 by default. */
  readonly height?: number
  /** Up to 64 letters, digits, dashes and underscores. Random by default. */
  readonly id?: string
  /** Your own JSON, of up to 2 KB. Owners can read it, and only you can change it. */
  readonly meta?: unknown
  /** It starts with no member, and its `token` is your application's. The default with `createCodoodle`. */
  readonly hosted?: boolean
}

/** @internal */
export const ROOM_OPTIONS = optionNames<RoomOptions>({
  image: true,
  name: true,
  title: true,
  width: true,
  height: true,
  id: true,
  meta: true,
  hosted: true,
})

interface Dependencies {
  readonly storage: Storage
  readonly renderer: Renderer
  readonly pyramids: Pyramids
  readonly members: Members
  readonly rooms: Rooms
  readonly settings: { readonly limits: Limits }
}

/** @internal The image's buffer is given away. `serverUrl` has no slash at its end. */
export async function createRoom(
  dependencies: Dependencies,
  serverUrl: string,
  options: RoomOptions & { readonly image?: Uint8Array },
  signal?: AbortSignal,
): Promise<CreatedRoom> {
  const { renderer, pyramids, storage, settings } = dependencies
  const { image, width = 500, height = 430, id } = options
  if (id !== undefined && !(typeof id === 'string' && ROOM_ID.test(id))) throw invalidRoomId(id)
  const about = {
    title: parseTitle(options.title),
    meta: parseRoomMeta(options.meta),
    hosted: options.hosted || undefined,
  }
  // Storage decides. This spares a host that creates its rooms on every visit the decoding.
  if (id !== undefined && (await storage.room(id))) throw roomExists(id)
  const base = await (image ? renderer.prepareBase(image) : renderer.blankBase({ width, height }))
  const { roomBytes } = settings.limits
  if (base.image.bytes.length + (base.original?.bytes.length ?? 0) > roomBytes) throw roomFull('roomBytes', roomBytes)
  const room = newRoom(base, { id, ...about, name: tidyName(options.name ?? '', MAX_NAME_LENGTH) })
  // Nobody would ever have a token for it.
  signal?.throwIfAborted()
  await storage.createRoom(room)
  pyramids.prepare(room.id, base)
  const record = await requireRoom(storage, room.id)
  await untilNewTokensDiffer(record)
  const author = firstOwner(room.access, room.members)
  return asOwner(dependencies, serverUrl, record, { width: base.width, height: base.height, author })
}

/** @internal What `createRoom` answered, afresh, for the room's longest-standing owner. */
export async function describeAsOwner(dependencies: Dependencies, serverUrl: string, id: string): Promise<CreatedRoom> {
  const record = await requireRoom(dependencies.storage, id)
  const author = firstOwner(record.access, await dependencies.storage.members(id))
  const { width, height } = await dependencies.rooms.use(record, ({ document }) => document.projection.size)
  return asOwner(dependencies, serverUrl, record, { width, height, author })
}

/** @internal Secrets go in the fragment, which browsers send to no server and put in no Referer. */
export function sharingOf(serverUrl: string, id: string, invites: Invites): Sharing {
  const page = `${serverUrl}/r/${id}`
  return { invites, links: { editor: `${page}#invite=${invites.editor}`, viewer: `${page}#invite=${invites.viewer}` } }
}

async function asOwner(
  { members }: Dependencies,
  serverUrl: string,
  record: RoomRecord,
  { width, height, author }: Pick<CreatedRoom, 'width' | 'height' | 'author'>,
): Promise<CreatedRoom> {
  const { id, access } = record
  const token = await members.issueToken(record, { author, role: 'owner' })
  const url = `${serverUrl}/r/${id}#token=${token}`
  return { id, width, height, author, token, url, ...sharingOf(serverUrl, id, access.invites) }
}
