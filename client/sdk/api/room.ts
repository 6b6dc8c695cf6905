import type { Doodle } from '../../../shared/document/describe-doodle.ts'
import type { Entry, KeyedEntry, Point } from '../../../shared/document/entry.ts'
import type { EntryPage, EntryQuery } from '../../../shared/document/plain/list-entries.ts'
import type { CodoodleError } from '../../../shared/errors.ts'
import type { Region } from '../../../shared/pixels.ts'
import type { Role } from '../../../shared/protocol/resources.ts'
import type { Drawing } from './drawing.ts'
import type { Emitter, History, HitOptions, Picture, PictureEvents, ReadOptions } from './picture.ts'
import type { ImageFile, ServerCalls, UploadOptions } from './server-calls.ts'

/** A function is called at the start, and again whenever the server says that the token has expired. */
export type TokenSource = string | (() => string | Promise<string>)

export interface JoinOptions {
  readonly room: string
  /** Give this or `invite`. */
  readonly token?: TokenSource
  /** Joins as a new member. Keep the room's `token` to be the same author next time. */
  readonly invite?: string
  /** What the others see. By default the name that the server has for this member. */
  readonly name?: string
  /**
   * Where unsent entries and fetched tiles outlive this tab or process. Browsers use IndexedDB unless this is `false`. In Node, give a
   * folder; without one they are kept in memory.
   */
  readonly offline?: boolean | string
  /**
   * `join` downloads the base, so that `pixels` and `fill` work offline. With this, as with `open`, it is fetched when
   * it is first read: for a bot that only draws.
   */
  readonly lazyBase?: boolean
  /**
   * For `open`: a big room's preview comes with at most 2048 pixels a side. It is quicker to fetch and
   * to show, but for a larger picture `pixels` and `fill` then wait for the document.
   */
  readonly reducedPreview?: boolean
  /** Gives up joining. It has no effect once the room is ready. */
  readonly signal?: AbortSignal
}

export interface CreateRoomOptions extends UploadOptions {
  /** Without one the base is grey, `width` × `height`. */
  readonly image?: ImageFile
  readonly width?: number
  readonly height?: number
  readonly title?: string
  /** The server's `--create-key`, if it has one. */
  readonly createKey?: string
}

export interface InviteOptions {
  readonly room: string
  readonly invite: string
  readonly name?: string
  readonly signal?: AbortSignal
}

export interface Status {
  /**
   * - `connecting`: on the way, and nothing has gone wrong.
   * - `syncing`: connected, and receiving what was missed.
   * - `online`: in step with the server.
   * - `offline`: retrying, unless `disconnect()` was called. Drawing goes on.
   * - `ended`: for good.
   */
  readonly state: 'connecting' | 'syncing' | 'online' | 'offline' | 'ended'
  /** My entries that the server has not yet stored. */
  readonly unsent: number
  /**
   * Why the last attempt failed (`unreachable`, `storage-failed`…), until one succeeds. Once `ended`, always the reason:
   * `closed`, `room-deleted`, `room-not-found`, `member-removed`, `invalid-token`, `token-expired`…
   */
  readonly error?: CodoodleError
}

/** Another connected client. One author with two tabs is two peers. */
export interface Peer {
  readonly id: number
  readonly author: string
  readonly name?: string
  readonly role: Role
  /**
   * `#rrggbb`, the same for this author on every client; white text is legible on it. Up to twelve authors who are here
   * together all differ, so it can change when someone comes or leaves.
   */
  readonly color: string
  /** In the base's pixels. */
  readonly cursor?: Point
  /** The keys of the doodles that they have selected, if any: the last 100 at most. */
  readonly selection?: readonly string[]
  /** The id of their active layer, unless that is the default one. */
  readonly layer?: string
}

/** Someone who has drawn in this room, connected or not. */
export interface Contributor {
  readonly author: string
  readonly name?: string
  readonly color: string
  /** Their strokes, shapes, fills and texts that show. */
  readonly doodles: number
  /** Whether an owner's revert of them is in force. */
  readonly reverted: boolean
}

export interface Access {
  readonly role: Role
  readonly locked: boolean
}

/** One of my entries that the server would not store. It is gone from the picture; the rest of my work is kept. */
export interface Refused {
  readonly key: string
  readonly entry: Entry
  readonly error: CodoodleError
  /** Whether it is kept in the room's `held`, because the reason may pass. */
  readonly held: boolean
}

export interface RoomEvents extends PictureEvents {
  status: Status
  /** `canUndo`, `canRedo`, `layers` and `entryCount` may have changed. It has the entries that are new here, mine included. */
  entries: readonly KeyedEntry[]
  /** Refusals that came while nobody listened, as during `join`, go to the first listener. */
  refused: Refused
  /** The room's `held` changed. */
  held: readonly Refused[]
  /** The room's `outdated` became true. A listener that comes later hears of it too. */
  outdated: CodoodleError
  /** The role or the lock changed, and perhaps `canDraw`. */
  access: Access
  /** An owner changed the room's title, or removed it. */
  title: string | undefined
  /** An owner erased something for good. This client has dropped its copies; drop the pixels and entries that you kept. */
  erased: undefined
  /** Someone came, left, or changed name, role, selection or active layer. */
  peers: readonly Peer[]
  /** This peer's cursor moved or went. */
  cursor: Peer
  /** A live edit, mine or another's, began, changed or ended. */
  liveEdit: undefined
  /** An invite was accepted or the token renewed. Keep this one in place of the last. */
  token: string
  /** Trouble that the room outlives: a failed download, `offline-failed`, or `server-behind` after a restore. */
  error: CodoodleError
}

export interface Room extends Drawing, Picture, ServerCalls, Emitter<RoomEvents> {
  readonly id: string
  /**
   * Resolves once the picture can be read and the pen works, which may be before the whole document is here, or from
   * what this device kept if the server is away. Rejects if the room ends first.
   */
  readonly ready: Promise<void>
  readonly status: Status

  /** These five hold from `ready` on. */
  readonly author: string
  readonly token: string
  readonly role: Role
  readonly locked: boolean
  /** My colour, as the others see it. */
  readonly color: string
  readonly name: string | undefined
  /** False if my token fixes my name. */
  readonly canRename: boolean
  /** The room's, if it has one. It is plain text. */
  readonly title: string | undefined
  /** Stored or not. */
  readonly entryCount: number
  /** Whether the room has an entry that this release cannot draw in full, so that others may see other pixels. */
  readonly outdated: boolean

  /** The keys of the doodles that have ink at a point, covered or not: the nearest first, then the topmost. */
  doodlesAt(point: Point, options?: HitOptions): string[]
  /** The keys of the doodles that have ink in a box, or of all but the erasers, bottom to top. */
  doodlesIn(box?: Region): string[]
  /** Nothing for a doodle that is undone or cleared, for an eraser, or for any other key. */
  doodle(key: string, options?: Pick<ReadOptions, 'liveInk'>): Doodle | undefined
  /** As `GET /rooms/:id/entries`, but from this client's copy once that is whole, so with my unsent entries too. */
  entries(query?: EntryQuery): Promise<EntryPage>

  readonly peers: readonly Peer[]
  /** Shows the others, and those who come later, which doodles I have selected. Call it as often as you like. */
  setSelection(keys: readonly string[]): void
  /** Shows my cursor to the others, in the base's pixels; `undefined` hides it. Call it as often as you like. */
  setCursor(point: Point | undefined): void
  /** The others see the name at once. Resolves when the server has it too. */
  rename(name: string): Promise<void>
  /** Who drew what, the busiest first. Offline, it has the names seen so far. */
  authors(): Promise<Contributor[]>
  /** Resolves once the whole document is here. */
  history(): Promise<History>

  /**
   * Resolves when all my entries so far are on the server's disk. Rejects if the room ends or one is refused, and once
   * for a refusal that came while no call was waiting and that no `refused` listener has heard.
   */
  stored(): Promise<void>
  /**
   * My entries that were refused for a reason that may pass (`room-locked`, `room-full`, `forbidden`, `layer-locked`,
   * `unknown-layer`, `too-many-layers`) and those that need them, oldest first. They are out of the picture, and are kept where unsent entries are.
   */
  readonly held: readonly Refused[]
  /**
   * Puts them on top of the picture, and waits as `stored` does. What is refused again is held again. Doodles whose own
   * layer is gone, or locked to me, go on `layer` if it is given.
   */
  resendHeld(options?: { readonly layer?: string }): Promise<void>
  /** Stores the held doodles in another room of this server, such as `continueInNewRoom` gives. The rest stays held. */
  moveHeld(to: { readonly id: string; readonly token: string }): Promise<void>
  discardHeld(): void
  /** Stays offline until `connect()`. */
  disconnect(): void
  /** Also cuts short the wait before a retry. */
  connect(): void
  /** Sends for as long as the server keeps storing; leaves the rest in offline storage, and no timer or socket behind. */
  close(): Promise<void>
}
