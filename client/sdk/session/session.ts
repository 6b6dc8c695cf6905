import type { KeyedEntry } from '../../../shared/document/entry.ts'
import type { StateVector } from '../../../shared/document/update.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { DEFAULT_ENTRY_LIMITS } from '../../../shared/limits.ts'
import type { Permissions } from '../../../shared/protocol/messages.ts'
import type { JoinOptions, RoomEvents, Status } from '../api/room.ts'
import { Events } from '../events.ts'
import { readClaims } from '../http/claims.ts'
import { Credentials } from '../http/credentials.ts'
import { OfflineStore, type Snapshot } from '../offline/offline-store.ts'
import { BaseImages } from '../picture/base-images.ts'
import { Scene } from '../picture/scene.ts'
import { Peers } from '../presence/peers.ts'
import { Connection } from '../sync/connection.ts'
import { fetchPreview, interimFrom, snapshotOf } from '../sync/interim.ts'
import type { Link, LinkOptions } from '../sync/link.ts'
import { Outbox } from '../sync/outbox.ts'
import { type InterimPicture, Replica } from '../sync/replica.ts'
import { Sender } from '../sync/sender.ts'
import { abortable, atMost, Conditions, eitherSignal, pause } from '../waiting.ts'

/** A big room's sync would compete with its preview and base for the network and the thread. */
const PREVIEW_HEAD_START_MS = 1500
/** Closing waits for as long as some work is stored in each such span. */
const LAST_SEND_MS = 2000
const LAST_ACTION_MS = 30_000
/** After these, what this device kept can never be sent or shown again. */
const GONE_FOR_GOOD = new Set(['room-deleted', 'member-removed'])

/** One client's time in one room: its parts, and what passes between them. */
export class Session {
  readonly events = new Events<RoomEvents>()
  private readonly ending = new AbortController()
  /** Aborts with the reason why the room ended. */
  readonly lifetime = this.ending.signal
  readonly conditions = new Conditions(this.lifetime)
  readonly credentials: Credentials
  readonly bases: BaseImages
  readonly scene: Scene
  readonly replica: Replica
  readonly peers: Peers
  readonly connection: Connection
  /** Until the server says, it is what the token says. */
  permissions: Permissions = { author: '', role: 'viewer', locked: false, limits: DEFAULT_ENTRY_LIMITS }
  status: Status = { state: 'connecting', unsent: 0 }
  isReady = false

  private readonly server: URL
  private readonly room: string
  private readonly store: OfflineStore
  private readonly outbox: Outbox
  private readonly sender: Sender
  /** Aborted once nothing need stand in for the document. */
  private readonly interimLoading = new AbortController()
  private readonly actions = new Set<Promise<unknown>>()
  private arrival: Promise<void> | undefined
  private snapshot: Snapshot | undefined
  private isSendDue = false
  private hadOutage = false
  private ended: Promise<void> | undefined

  constructor(server: URL, options: JoinOptions, { wantsInterim }: { readonly wantsInterim: boolean }) {
    const { events, lifetime } = this
    this.server = server
    this.room = options.room
    if (!wantsInterim) this.interimLoading.abort()
    this.credentials = new Credentials(server, options, lifetime, (token) => events.emit('token', token))
    this.store = new OfflineStore(options.offline, (error) => events.emit('error', error))
    this.outbox = new Outbox(this.store)
    this.bases = new BaseImages(this.credentials, lifetime)
    this.bases.on('error', (error) => events.emit('error', error))
    this.scene = new Scene(this.bases, events)
    this.replica = new Replica(this.outbox, this.scene, (entries) => this.entriesChanged(entries))
    this.sender = new Sender(this.outbox, this.replica, (errors) => this.refuse(errors))
    this.peers = new Peers(this, options.name)
    this.connection = new Connection({
      prepare: () => this.prepare(),
      permissions: (permissions) => this.setPermissions(permissions),
      synced: () => this.synced(),
      acknowledged: () => this.acknowledged(),
      ink: (batch) => this.peers.receiveInk(batch),
      behind: (serverState) => this.startOver(serverState),
      lost: (link, error) => this.lost(link, error),
      shutOut: (error) => void this.end(error),
      changed: () => this.connectionChanged(),
    })
    this.connection.connect()
  }

  /** By `disconnect`, so nothing will come over the socket. */
  get isDisconnected(): boolean {
    return !this.connection.isWanted && !this.lifetime.aborted
  }

  /** For an action that takes time to become an entry, so that `stored` and `close` wait for it too. */
  track<Result>(action: Promise<Result>): Promise<Result> {
    this.actions.add(action)
    return action.finally(() => this.actions.delete(action))
  }

  async stored(): Promise<void> {
    if (this.actions.size === 0) return this.entriesStored()
    // The first wait begins now, or it would miss a refusal that comes while the actions run.
    await Promise.all([this.entriesStored(), Promise.all(this.actions).then(() => this.entriesStored())])
  }

  async entriesStored(): Promise<void> {
    // Before that, what an earlier life left unsent has not been read.
    if (!this.isReady) await this.conditions.until(() => this.isReady)
    if (this.outbox.size > 0) this.lifetime.throwIfAborted()
    return this.outbox.stored()
  }

  setPermissions(permissions: Permissions): void {
    const { role, locked } = permissions
    const hasChanged = role !== this.permissions.role || locked !== this.permissions.locked
    this.permissions = permissions
    this.peers.announce()
    if (!hasChanged) return
    this.remember()
    this.events.emit('access', { role, locked })
  }

  async close(): Promise<void> {
    const isOffline = (): boolean => this.connection.state === 'offline'
    if (this.actions.size > 0)
      await atMost(isOffline() ? LAST_SEND_MS : LAST_ACTION_MS, Promise.allSettled(this.actions))
    for (let before = Number.POSITIVE_INFINITY; this.outbox.size > 0 && this.outbox.size < before && !isOffline(); ) {
      before = this.outbox.size
      await atMost(LAST_SEND_MS, this.entriesStored())
    }
    await this.end(new CodoodleError('closed', 'The room was closed.'))
  }

  end(reason: CodoodleError): Promise<void> {
    if (this.lifetime.aborted) return Promise.resolve().then(() => this.ended)
    this.ending.abort(reason)
    this.outbox.abandon(reason)
    if (GONE_FOR_GOOD.has(reason.code)) this.store.forget()
    this.ended = Promise.all([this.store.close(), this.connection.end(reason)]).then(() => undefined)
    this.peers.close()
    return this.ended
  }

  /** Downloads the base, and each that replaces it, without waiting to be read. Resolves once it is here or has failed. */
  keepBase(): Promise<void> {
    const fetch = (): unknown => this.scene.base && this.bases.get(this.scene.base.image)
    this.events.on('entries', fetch)
    fetch()
    return new Promise((resolve) => {
      const stop = this.bases.on('error', () => resolve())
      void this.bases.settled().then(stop).then(resolve)
    })
  }

  private async prepare(): Promise<Omit<LinkOptions, 'timeoutScale'>> {
    const token = await this.credentials.current()
    this.arrival ??= this.arrive(token)
    await this.arrival
    await this.adoptUnsent()
    const awareness = this.peers.rejoin()
    return { server: this.server, room: this.room, token, mirror: this.replica.mirror, awareness }
  }

  private async arrive(token: string): Promise<void> {
    const { author, role } = readClaims(token)
    this.permissions = { ...this.permissions, author, role }
    const signal = eitherSignal(this.lifetime, this.interimLoading.signal)
    const preview = signal.aborted ? undefined : fetchPreview(this.credentials, signal)
    await this.store.open(this.server, this.room, author)
    if (!preview) return
    await this.adoptUnsent()
    this.snapshot = await this.store.snapshot()
    this.connectionChanged()
    await atMost(
      PREVIEW_HEAD_START_MS,
      preview.then((interim) => this.showPreview(interim, signal)),
    )
  }

  /** Resolves once whoever reads the picture at the first chance has its base too. */
  private async showPreview(preview: InterimPicture | undefined, signal: AbortSignal): Promise<void> {
    if (!preview || signal.aborted) return
    this.isReady = true
    this.replica.showInterim(preview)
    if (this.events.isHeard('change') && this.scene.base) this.bases.get(this.scene.base.image)
    await pause(0, signal)
    await this.bases.settled()
  }

  private async adoptUnsent(): Promise<void> {
    const unsent = this.store.unsent((key) => this.outbox.lacks(key))
    this.replica.adopt(await abortable(unsent, this.lifetime))
  }

  private startOver(serverState: StateVector): void {
    // Under the old id, the counts could come to match those of a client that is away and holds other entries.
    this.sender.changeWriter()
    this.replica.startOver(serverState, this.permissions.author)
    const message = 'The server lacks entries that it had, as after a restore from a backup. Yours are sent again.'
    this.events.emit('error', new CodoodleError('server-behind', message))
  }

  private synced(): void {
    this.interimLoading.abort()
    this.snapshot = undefined
    this.isReady = true
    if (this.hadOutage) this.bases.restartDownloads()
    this.hadOutage = false
    this.replica.complete()
    this.peers.synced()
    if (this.outbox.size === 0) this.connection.succeed()
    this.sendSoon()
  }

  private acknowledged(): void {
    this.sender.acknowledge()
    this.connection.succeed()
    this.sendSoon()
  }

  private lost(link: Link, error?: CodoodleError): boolean {
    const isExplained = this.sender.interrupt(link.refusals)
    if (error?.code === 'token-expired') return this.credentials.expire(link.token)
    this.hadOutage ||= error?.code === 'unreachable'
    return isExplained
  }

  private refuse(errors: ReadonlyMap<string, CodoodleError>): void {
    // That was progress, so a long run of refusals is not slowed as a run of failures is.
    this.connection.failures = 0
    for (const refused of this.replica.refuse(errors)) this.events.emit('refused', refused)
  }

  /** In a microtask, so that entries made together go in one update. */
  private sendSoon(): void {
    if (this.isSendDue || this.outbox.size === 0) return
    this.isSendDue = true
    queueMicrotask(() => {
      this.isSendDue = false
      const { link, state } = this.connection
      if (link && state === 'online') this.sender.send(link, this.permissions.limits)
    })
  }

  private entriesChanged(entries: readonly KeyedEntry[]): void {
    this.peers.othersInk.replaceWith(entries)
    this.sendSoon()
    this.remember()
    this.publishStatus()
    this.events.emit('entries', entries)
  }

  private remember(): void {
    const { replica, outbox } = this
    if (replica.isComplete) this.store.remember(() => snapshotOf(replica, outbox, this.permissions))
  }

  private connectionChanged(): void {
    const { snapshot } = this
    if (snapshot && !this.isReady && this.connection.state === 'offline') {
      this.isReady = true
      this.setPermissions(snapshot.standing)
      this.replica.showInterim(interimFrom(snapshot))
    }
    this.publishStatus()
  }

  private publishStatus(): void {
    const { state, error } = this.connection
    const { size: unsent } = this.outbox
    this.conditions.check()
    if (state === this.status.state && error === this.status.error && unsent === this.status.unsent) return
    this.status = error ? { state, unsent, error } : { state, unsent }
    this.events.emit('status', this.status)
  }
}
