import type { KeyedEntry } from '../../../shared/document/entry.ts'
import { requireLayer } from '../../../shared/document/layer-rules.ts'
import { isUnderstood } from '../../../shared/document/parse-entry.ts'
import type { StateVector } from '../../../shared/document/update.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { DEFAULT_ENTRY_LIMITS } from '../../../shared/limits.ts'
import type { Permissions } from '../../../shared/protocol/messages.ts'
import type { JoinOptions, RoomEvents, Status } from '../api/room.ts'
import { Events } from '../events.ts'
import { readClaims } from '../http/claims.ts'
import { Credentials } from '../http/credentials.ts'
import { Lifecycle } from '../lifecycle.ts'
import { OfflineStore } from '../offline/offline-store.ts'
import { BaseImages } from '../picture/base-images.ts'
import { PictureSource } from '../picture/picture-source.ts'
import { Peers } from '../presence/peers.ts'
import { Connection } from '../sync/connection.ts'
import { HeldWork } from '../sync/held-work.ts'
import { fetchPreview, type InterimPicture, snapshotOf } from '../sync/interim.ts'
import type { Link, LinkOptions } from '../sync/link.ts'
import { Outbox } from '../sync/outbox.ts'
import { Poster } from '../sync/poster.ts'
import { Replica } from '../sync/replica.ts'
import { Sender } from '../sync/sender.ts'
import { TileCache } from '../tiles/tile-cache.ts'
import { TileStore } from '../tiles/tile-store.ts'
import { abortable, pause } from '../waiting.ts'
import { Erasures } from './erasures.ts'
import { onOpenLayers } from './held-layers.ts'
import { InterimLoader } from './interim-loader.ts'
import { PendingWork } from './pending-work.ts'
import { RefusalReporter } from './refusal-reporter.ts'

/** After these, what this device kept can never be sent or shown again. */
const GONE_FOR_GOOD = new Set(['room-deleted', 'member-removed'])

/** One client's stay in one room. It builds the parts and carries messages between them; no part knows of it. */
export class Session {
  readonly events = new Events<RoomEvents>()
  readonly lifecycle = new Lifecycle()
  readonly credentials: Credentials
  readonly picture: PictureSource
  readonly replica: Replica
  readonly held: HeldWork
  readonly pending: PendingWork
  readonly peers: Peers
  readonly connection: Connection
  readonly erasures: Erasures
  /** Until the server says, it is what the token says. */
  permissions: Permissions = { author: '', role: 'viewer', locked: false, limits: DEFAULT_ENTRY_LIMITS }
  status: Status = { state: 'connecting', unsent: 0 }

  private readonly server: URL
  private readonly room: string
  private readonly store: OfflineStore
  private readonly outbox: Outbox
  private readonly sender: Sender
  private readonly refusals: RefusalReporter
  private readonly loader: InterimLoader | undefined
  private starting: Promise<void> | undefined
  private closing: Promise<unknown> | undefined

  constructor(server: URL, options: JoinOptions, { wantsInterim }: { readonly wantsInterim: boolean }) {
    const { events, lifecycle } = this
    const permissions = (): Permissions => this.permissions
    this.server = server
    this.room = options.room
    this.credentials = new Credentials(server, options, lifecycle.signal, (token) => events.emit('token', token))
    this.store = new OfflineStore(options.offline, {
      // It may fail while joining, before anyone can listen.
      failed: (error) => events.isKept('error') || events.emitOrKeep('error', error),
      reopened: () => {
        this.outbox.rewrite()
        this.held.rewrite()
      },
    })
    this.held = new HeldWork(this.store, () => events.isHeard('held') && events.emit('held', this.held.list))
    this.outbox = new Outbox(this.store, this.held)
    this.refusals = new RefusalReporter({ events, outbox: this.outbox, held: this.held })
    this.pending = new PendingWork(this.outbox, lifecycle, this.refusals)
    const tiles = new TileStore(this.credentials, new TileCache(server, options), (hash, signal) =>
      lifecycle.until(() => !this.outbox.places(hash), signal),
    )
    const bases = new BaseImages(tiles, lifecycle.signal)
    const onError = (error: CodoodleError): void => events.emit('error', error)
    bases.on('error', onError)
    this.picture = new PictureSource({ tiles, bases, lifetime: lifecycle.signal, onError }, events)
    this.replica = new Replica(this.outbox, this.picture, (entries) => this.publishEntries(entries))
    this.connection = new Connection({
      prepare: () => this.prepareLink(),
      permissions: (given) => {
        if (given.time !== undefined) this.credentials.setServerTime(given.time)
        this.setPermissions(given)
        this.erasures.hear(given.erasures)
      },
      recovered: () => tiles.restartDownloads(),
      synced: () => this.synced(),
      acknowledged: () => this.acknowledged(),
      ink: (batch) => this.peers.receiveInk(batch),
      behind: (serverState) => this.startOver(serverState),
      lost: (link, error) => this.lost(link, error),
      shutOut: (error) => void this.end(error),
      changed: () => this.connectionChanged(),
    })
    const { credentials, outbox, picture, replica, connection } = this
    this.erasures = new Erasures({ replica, outbox, connection, picture, store: this.store, events, lifecycle })
    const poster = new Poster({ credentials, stored: (keys) => this.posted(keys) })
    const refuse = (errors: ReadonlyMap<string, CodoodleError>): void => this.refuse(errors)
    this.sender = new Sender({ outbox, replica, connection, poster, permissions, refuse })
    this.peers = new Peers({ events, credentials, picture, replica, connection, permissions }, options.name)
    this.loader = wantsInterim ? this.createLoader(options.reducedPreview) : undefined
    connection.connect()
  }

  /** The way of every entry that this client makes. It leaves the outbox when it comes back from the server. */
  write(entries: readonly KeyedEntry[]): void {
    this.outbox.add(entries)
    this.replica.showMine(entries)
    this.sender.sendSoon()
  }

  async resendHeld(layer?: string): Promise<void> {
    const { lifecycle, held, replica } = this
    if (!lifecycle.isReady) await lifecycle.until(() => lifecycle.isReady)
    lifecycle.signal.throwIfAborted()
    if (layer !== undefined) requireLayer(layer, replica.timeline.layers())
    this.refusals.dismiss()
    // Another tab may have discarded some of it.
    const resending = this.adoptWork().then(() => {
      // That may have brought another tab's refusals.
      this.refusals.dismiss()
      const taken = held.take(replica.clock)
      const entries = layer === undefined ? taken : onOpenLayers(taken, layer, replica.timeline, this.permissions)
      this.outbox.add(entries)
      replica.showAdopted(entries)
      this.sender.sendSoon()
    })
    await this.pending.track(resending)
    await this.pending.stored()
  }

  discardHeld(): void {
    this.lifecycle.signal.throwIfAborted()
    this.held.discard()
    this.refusals.dismiss()
  }

  setPermissions(permissions: Permissions): void {
    const { role, locked, title } = permissions
    const isNewAccess = role !== this.permissions.role || locked !== this.permissions.locked
    const isNewTitle = title !== this.permissions.title
    this.permissions = permissions
    this.peers.announce()
    if (isNewAccess || isNewTitle) this.saveSnapshot()
    if (isNewAccess) this.events.emit('access', { role, locked })
    if (isNewTitle) this.events.emit('title', title)
  }

  async close(): Promise<void> {
    await this.pending.drain(() => this.connection.state === 'offline')
    await this.end(new CodoodleError('closed', 'The room was closed.'))
  }

  async end(reason: CodoodleError): Promise<void> {
    if (this.lifecycle.state.name === 'ended') {
      // A listener that hears of the end may ask for it again before `closing` is set.
      await Promise.resolve()
    } else {
      this.lifecycle.end(reason)
      this.loader?.stop()
      this.outbox.abandon(reason)
      const forget = GONE_FOR_GOOD.has(reason.code)
      if (forget) this.store.forget()
      this.closing = Promise.all([
        this.store.close(),
        this.picture.parts.tiles.close(reason, { forget }),
        this.connection.end(reason),
      ])
      this.peers.close()
    }
    await this.closing
  }

  /** Downloads the base, and each that replaces it, without waiting to be read. Resolves once it is here or has failed. */
  keepBase(): Promise<void> {
    this.events.on('entries', () => this.fetchBase())
    this.fetchBase()
    return new Promise((resolve) => {
      const stop = this.picture.parts.bases.on('error', () => resolve())
      void this.picture.parts.bases.settled().then(stop).then(resolve)
    })
  }

  private fetchBase(): void {
    if (this.picture.base) this.picture.parts.bases.get(this.picture.base)
  }

  private createLoader(reducedPreview = false): InterimLoader {
    return new InterimLoader({
      lifecycle: this.lifecycle,
      store: this.store,
      isOffline: () => this.connection.state === 'offline',
      fetchPreview: (signal) => fetchPreview(this.credentials, reducedPreview, signal),
      show: (interim, permissions) => this.showInterim(interim, permissions),
      baseLoaded: async (signal) => {
        if (this.events.isHeard('change')) this.fetchBase()
        await pause(0, signal)
        await Promise.all([this.picture.parts.bases.settled(), this.picture.parts.tiles.settled()])
      },
    })
  }

  private async prepareLink(): Promise<Omit<LinkOptions, 'timeoutScale'>> {
    const token = await this.credentials.current()
    const isFirst = !this.starting
    this.starting ??= this.start(token)
    await this.starting
    if (!isFirst) await this.adoptWork()
    const awareness = this.peers.rejoin()
    return { server: this.server, room: this.room, token, mirror: this.replica.mirror, awareness }
  }

  /** The first token says whose offline store to open. */
  private async start(token: string): Promise<void> {
    const { author, role } = readClaims(token)
    this.permissions = { ...this.permissions, author, role }
    const opening = this.store.open(this.server, this.room, author)
    const adopting = opening.then(() => this.adoptWork())
    await (this.loader ? this.loader.load(opening, adopting) : adopting)
  }

  /** Takes on what another tab, or an earlier session, left in the offline store. */
  private async adoptWork(): Promise<void> {
    const { store, outbox, held, replica } = this
    const { revision } = held
    const work = await abortable(
      store.work((key) => outbox.lacks(key)),
      this.lifecycle.signal,
    )
    const unreported = held.revision === revision ? held.merge(work) : []
    held.settle(work.held.flatMap(({ key }) => replica.timeline.get(key) ?? []))
    replica.showAdopted(outbox.adopt(work.unsent))
    this.refusals.report(unreported.filter(({ key }) => held.has(key)))
  }

  private showInterim(interim: InterimPicture, permissions?: Permissions): void {
    this.lifecycle.enter('interim')
    if (permissions) this.setPermissions(permissions)
    this.replica.showInterim(interim)
    this.checkUnderstood(this.replica.timeline.ordered())
    this.sender.sendSoon()
  }

  private synced(): void {
    this.lifecycle.enter('synced')
    this.loader?.stop()
    this.replica.complete()
    this.erasures.synced()
    this.peers.synced()
    if (this.outbox.size === 0) this.connection.succeed()
    this.sender.sendSoon()
  }

  private acknowledged(): void {
    this.sender.acknowledge()
    this.connection.succeed()
    this.sender.sendSoon()
  }

  private posted(keys: readonly string[]): void {
    this.outbox.confirm(keys)
    this.publishStatus()
    this.sender.sendSoon()
  }

  private refuse(errors: ReadonlyMap<string, CodoodleError>): void {
    // That was progress, so a long run of refusals is not slowed as a run of failures is.
    this.connection.failures = 0
    const { refused, ticket } = this.replica.refuse(errors)
    this.refusals.report(refused, ticket)
  }

  private lost(link: Link, error?: CodoodleError): boolean {
    const isExplained = this.sender.interrupt(link.refusals)
    return error?.code === 'token-expired' ? this.credentials.expire(link.token) : isExplained
  }

  private startOver(serverState: StateVector): void {
    // Under the old id, the counts could come to match those of a client that is away and holds other entries.
    this.sender.changeWriter()
    this.replica.startOver(serverState, this.permissions.author)
    const message = 'The server lacks entries that it had, as after a restore from a backup. Yours are sent again.'
    this.events.emit('error', new CodoodleError('server-behind', message))
  }

  private connectionChanged(): void {
    this.loader?.showSnapshotIfOffline()
    if (this.replica.interim) this.sender.sendSoon()
    this.publishStatus()
  }

  private saveSnapshot(): void {
    const { replica, outbox } = this
    if (replica.isComplete) this.store.saveSnapshot(() => snapshotOf(replica, outbox, this.permissions))
  }

  private checkUnderstood(entries: readonly KeyedEntry[]): void {
    if (this.events.isLatched('outdated') || entries.every(({ entry }) => isUnderstood(entry))) return
    const message = 'The room has entries from a later release, so its picture may differ here. Update this client.'
    this.events.latch('outdated', new CodoodleError('client-outdated', message))
  }

  private publishEntries(entries: readonly KeyedEntry[]): void {
    this.held.settle(entries)
    this.checkUnderstood(entries)
    this.erasures.entriesChanged()
    this.peers.othersInk.replaceWith(entries)
    this.saveSnapshot()
    this.publishStatus()
    this.events.emit('entries', entries)
  }

  private publishStatus(): void {
    const { state, error } = this.connection
    const { size: unsent } = this.outbox
    this.lifecycle.check()
    if (state === this.status.state && error === this.status.error && unsent === this.status.unsent) return
    this.status = error ? { state, unsent, error } : { state, unsent }
    this.events.emit('status', this.status)
  }
}
