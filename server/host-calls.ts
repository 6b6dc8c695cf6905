import { HOST_AUTHOR } from '../shared/document/kinds/base.ts'
import type { EntryPage, EntryQuery } from '../shared/document/plain/list-entries.ts'
import { CodoodleError } from '../shared/errors.ts'
import { exportFormatNamed } from '../shared/protocol/export-formats.ts'
import type { CreatedRoom, ExportOptions, ListedRoom, RoomPage, RoomQuery } from '../shared/protocol/resources.ts'
import { warnOfUnknownOptions } from '../shared/unknown-options.ts'
import { adminOf } from './access/admin.ts'
import { requireNotErasedSince } from './access/erasing.ts'
import { requireRoom } from './access/require-room.ts'
import type { Identity, TokenClaims } from './access/tokens.ts'
import { listedRoom, listRooms } from './host/list-rooms.ts'
import { banAuthor, eraseFromRoom, setBanned } from './host/remove-author.ts'
import { changeOf, type RoomChange } from './host/room-change.ts'
import { checkWholeNumber } from './host/whole-number.ts'
import { decodeDataUrl } from './http/uploads/data-url.ts'
import { createRoom, describeAsOwner, ROOM_OPTIONS, type RoomOptions } from './rooms/create-room.ts'
import type { Services } from './services.ts'

const EXPORT_URL_SECONDS = 3600

export interface ExportUrlOptions extends Partial<Omit<ExportOptions, 'upto'>> {
  /** How long it works: an hour by default. */
  readonly seconds?: number
}

/** What the program that runs Codoodle can do without a token. */
export interface HostCalls {
  /** As `POST /rooms`, with no create key and no rate limit. */
  createRoom(options?: RoomOptions): Promise<CreatedRoom>
  /** An existing room's links, with a fresh token for its owner. Rejects with `room-not-found`. */
  describeRoom(id: string): Promise<CreatedRoom>
  /** As `GET /rooms`. */
  listRooms(query?: RoomQuery): Promise<RoomPage>
  /** As `PATCH /rooms/:id`. */
  updateRoom(id: string, change: RoomChange): Promise<ListedRoom>
  deleteRoom(id: string): Promise<void>
  /** As `GET /rooms/:id/entries`. */
  listEntries(id: string, query?: EntryQuery): Promise<EntryPage>
  /** With this server's secret. It lasts for `tokenSeconds`, unless it has `seconds`. */
  mintToken(claims: TokenClaims): Promise<string>
  /** An address of the room's picture, a PNG by default, that needs no header: for an `<img>`. */
  exportUrl(id: string, options?: ExportUrlOptions): Promise<string>
  /** As `DELETE /rooms/:id/authors/:author`: resolves once their work and name are gone from that room. */
  eraseAuthor(id: string, author: string): Promise<void>
  /** As `DELETE /authors/:author`: shuts them out of every room, and with `erase` erases them in each. */
  banAuthor(author: string, options?: { readonly erase?: boolean }): Promise<void>
  unbanAuthor(author: string): Promise<void>
}

/** @internal Links start with `url`. `hosted` is the default of that option. */
export function hostCalls(services: Services, url: string, hosted = false): HostCalls {
  const { storage, members, rooms, renderer } = services
  const adminIn = async (id: string): Promise<Identity> => adminOf(await requireRoom(storage, id))
  return {
    async createRoom(room = {}): Promise<CreatedRoom> {
      warnOfUnknownOptions('createRoom', room, ROOM_OPTIONS)
      return createRoom(services, url, { ...room, hosted: room.hosted ?? hosted, image: await copyOfImage(room.image) })
    },
    describeRoom: (id) => describeAsOwner(services, url, id),
    async listRooms(query = {}): Promise<RoomPage> {
      warnOfUnknownOptions('listRooms', query, ['after', 'limit'])
      return listRooms(storage, query)
    },
    async updateRoom(id, change = {}): Promise<ListedRoom> {
      warnOfUnknownOptions('updateRoom', change, ['locked', 'title', 'meta'])
      await members.changeRoom(await adminIn(id), changeOf(change))
      return listedRoom(await requireRoom(storage, id))
    },
    deleteRoom: async (id) => rooms.delete((await requireRoom(storage, id)).id),
    async listEntries(id, query = {}): Promise<EntryPage> {
      warnOfUnknownOptions('listEntries', query, ['author', 'after', 'limit'])
      const { room } = await members.authenticate(id, { isAdmin: true }, 'viewer')
      const json = await renderer.listEntries(() => rooms.source(id), query, { room: id })
      requireNotErasedSince(room.access, (await requireRoom(storage, id)).access)
      return JSON.parse(new TextDecoder().decode(json))
    },
    mintToken: (claims) => members.mintToken(claims),
    async exportUrl(id, options = {}): Promise<string> {
      warnOfUnknownOptions('exportUrl', options, ['format', 'quality', 'width', 'layer', 'seconds'])
      const { format = 'png', quality, width, layer, seconds = EXPORT_URL_SECONDS } = options
      const extension = exportFormatNamed(format)
      if (!extension)
        throw new CodoodleError('bad-request', `An export's format must be png, bmp, jpg, webp or ora, not ${format}.`)
      // An <img> would not say why it is broken.
      checkWholeNumber('width', width, services.settings.limits.imageSide)
      checkWholeNumber('quality', quality, 100)
      const { createdAt: roomCreatedAt } = await requireRoom(storage, id)
      const claims = { room: id, roomCreatedAt, author: HOST_AUTHOR, role: 'viewer', scope: 'export', seconds } as const
      const query = Object.entries({ quality, width, layer, token: await members.mintToken(claims) })
      const given = query.filter(([, value]) => value !== undefined).map(([name, value]) => [name, String(value)])
      return `${url}/rooms/${id}/export.${extension}?${new URLSearchParams(given)}`
    },
    eraseAuthor: async (id, author) => eraseFromRoom(services, await adminIn(id), author),
    async banAuthor(author, options = {}): Promise<void> {
      warnOfUnknownOptions('banAuthor', options, ['erase'])
      await banAuthor(services, author, options.erase === true)
    },
    unbanAuthor: (author) => setBanned(services, author, false),
  }
}

/** The caller keeps its own bytes: these are transferred to a worker. */
async function copyOfImage(image: RoomOptions['image']): Promise<Uint8Array | undefined> {
  if (image instanceof Blob) return new Uint8Array(await image.arrayBuffer())
  if (typeof image !== 'string') return image && new Uint8Array(image)
  if (/^\s*data:/i.test(image)) return decodeDataUrl({ text: Buffer.from(image), escapes: 'none' })
  throw new CodoodleError('not-an-image', "The image must be a file's bytes or a data URL, not a path or other text.")
}
