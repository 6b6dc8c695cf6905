import { equalityDeep } from 'lib0/function'
import type { Awareness } from 'y-protocols/awareness'
import { DEFAULT_LAYER } from '../../../shared/document/kinds/layer.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { keysThatFit } from '../../../shared/protocol/ink.ts'
import type { Permissions } from '../../../shared/protocol/messages.ts'
import type { Author } from '../../../shared/protocol/resources.ts'
import type { Contributor, Peer, RoomEvents } from '../api/room.ts'
import type { Events } from '../events.ts'
import { hasCode, named } from '../failures.ts'
import type { Credentials } from '../http/credentials.ts'
import type { PictureSource } from '../picture/picture-source.ts'
import type { Connection } from '../sync/connection.ts'
import type { Link } from '../sync/link.ts'
import type { Replica } from '../sync/replica.ts'
import { OthersInk } from './others-ink.ts'
import { OwnInk } from './own-ink.ts'
import { MAX_NAME_LENGTH, Presence } from './presence.ts'

/** Presence goes to everyone and is kept for those who come later, so it must not follow a pointer. */
const SELECTION_INTERVAL_MS = 150

interface PeersParts {
  readonly events: Events<RoomEvents>
  readonly credentials: Credentials
  readonly picture: PictureSource
  readonly replica: Pick<Replica, 'has' | 'timeline'>
  readonly connection: Pick<Connection, 'state' | 'link'>
  permissions(): Permissions
}

/** The people in the room: their names, who is here, and the live ink between us. */
export class Peers {
  readonly ownInk = new OwnInk(() => this.inkOutlet())
  readonly othersInk: OthersInk
  activeLayer = DEFAULT_LAYER
  private readonly presence: Presence
  private readonly parts: PeersParts
  private chosenName: string | undefined
  private isNameStored = false
  private selection: readonly string[] | undefined
  private selectionTimer: ReturnType<typeof setTimeout> | undefined

  constructor(parts: PeersParts, name: string | undefined) {
    const { events } = parts
    this.parts = parts
    this.chosenName = name === undefined ? undefined : parseName(name)
    this.presence = new Presence((message) => parts.connection.link?.send(message))
    this.othersInk = new OthersInk(parts.picture, this.presence, (key) => parts.replica.has(key))
    this.presence.on('arrived', () => this.ownInk.repeat())
    parts.picture.on('tentative', () => events.emit('liveEdit', undefined))
    this.presence.on('cursor', (peer) => events.emit('cursor', this.asShown(peer)))
    this.presence.on('changed', () => events.isHeard('peers') && events.emit('peers', this.list))
  }

  get name(): string | undefined {
    const { name, fixedName } = this.parts.permissions()
    return fixedName ? name : (this.chosenName ?? name)
  }

  get list(): Peer[] {
    this.othersInk.catchUp()
    return this.presence.peers.map((peer) => this.asShown(peer))
  }

  colorOf(author: string): string {
    return this.presence.colorOf(author)
  }

  announce(): void {
    const layer = this.activeLayer === DEFAULT_LAYER ? undefined : this.activeLayer
    this.presence.announce({ ...this.parts.permissions(), name: this.name }, { selection: this.selection, layer })
  }

  select(keys: readonly string[]): void {
    if (!Array.isArray(keys) || keys.some((key) => typeof key !== 'string')) {
      throw new CodoodleError('bad-request', 'A selection must be an array of keys, as in setSelection([key]).')
    }
    const selection = keys.length > 0 ? keysThatFit(keys) : undefined
    if (equalityDeep(selection, this.selection)) return
    this.selection = selection
    this.announceSoon()
  }

  setActiveLayer(id: string): void {
    if (id === this.activeLayer) return
    this.activeLayer = id
    this.announceSoon()
  }

  /** Call it before each new link. */
  rejoin(): Awareness {
    this.presence.forgetClocks()
    this.announce()
    return this.presence.awareness
  }

  synced(): void {
    this.ownInk.repeat()
    if (this.isNameStored || this.name === this.parts.permissions().name) return
    this.storeName().catch((error) => {
      // If the server is away, the next sync tries again.
      if (hasCode(error, 'unreachable') || this.parts.connection.state === 'ended') return
      this.parts.events.emit('error', named(error, 'internal-error', 'The name was not stored'))
    })
  }

  receiveInk(batch: Uint8Array): void {
    const { events } = this.parts
    this.othersInk.receive(batch)
    if (this.parts.picture.isWatched || events.isHeard('cursor') || events.isHeard('liveEdit')) this.othersInk.catchUp()
  }

  async rename(name: string): Promise<void> {
    if (this.parts.permissions().fixedName && name !== this.name) {
      throw new CodoodleError('forbidden', 'Your name is set by the application that gave you your token.')
    }
    this.chosenName = parseName(name)
    this.isNameStored = false
    this.announce()
    await this.storeName()
  }

  async authors(): Promise<Contributor[]> {
    const { credentials, connection, replica } = this.parts
    const { names } = this.presence
    const stored = connection.state === 'offline' ? [] : await credentials.json<Author[]>('/authors').catch(noneIfAway)
    for (const { author, name } of stored) {
      if (name) names.set(author, name)
      // It may have been erased.
      else if (
        author !== this.parts.permissions().author &&
        !this.presence.peers.some((peer) => peer.author === author)
      )
        names.delete(author)
    }
    const { timeline } = replica
    const contributors = [...timeline.authors()].map(([author, doodles]): Contributor => {
      const reverted = timeline.revertsOf(author).length > 0
      return { author, name: names.get(author), color: this.colorOf(author), doodles, reverted }
    })
    return contributors.sort((a, b) => b.doodles - a.doodles || (a.author < b.author ? -1 : 1))
  }

  close(): void {
    clearTimeout(this.selectionTimer)
    this.presence.close()
    this.ownInk.close()
    this.othersInk.close()
  }

  private announceSoon(): void {
    if (this.parts.connection.state === 'ended') return
    this.selectionTimer ??= setTimeout(() => {
      this.selectionTimer = undefined
      this.announce()
    }, SELECTION_INTERVAL_MS)
  }

  /** Cursors travel in the base's pixels. */
  private asShown(peer: Peer): Peer {
    const { projection } = this.parts.picture
    return peer.cursor && !projection.isIdentity ? { ...peer, cursor: projection.pointToPicture(peer.cursor) } : peer
  }

  private async storeName(): Promise<void> {
    const { name } = this
    await this.parts.credentials.current()
    const path = `/members/${encodeURIComponent(this.parts.credentials.claims?.author ?? '')}`
    await this.parts.credentials.request(path, { method: 'PATCH', json: { name } })
    this.isNameStored = name === this.name
  }

  /** The server would drop the ink of someone who may not draw. */
  private inkOutlet(): Link | undefined {
    const { connection, permissions } = this.parts
    const { role, locked } = permissions()
    const mayDraw = role === 'owner' || (role === 'editor' && !locked)
    return mayDraw && !this.presence.isAlone ? connection.link : undefined
  }
}

function parseName(name: string): string {
  const trimmed = typeof name === 'string' ? name.trim() : ''
  if (trimmed.length > 0 && trimmed.length <= MAX_NAME_LENGTH) return trimmed
  const given = JSON.stringify(name)?.slice(0, MAX_NAME_LENGTH)
  throw new CodoodleError('bad-request', `A name must have 1 to ${MAX_NAME_LENGTH} characters, not ${given}.`)
}

function noneIfAway(error: unknown): Author[] {
  if (hasCode(error, 'unreachable')) return []
  throw error
}
