import type { Socket } from 'node:net'
import type { WebSocket } from 'ws'
import { type StateVector, writeStateVector } from '../../shared/document/update.ts'
import { CodoodleError, messageOf } from '../../shared/errors.ts'
import { closeCodeOf, writeCloseReason } from '../../shared/protocol/error-codes.ts'
import {
  bytesMessage,
  HEARTBEAT_MS,
  jsonMessage,
  MESSAGE,
  type Permissions,
  PROTOCOL_VERSION,
  SYNC,
  syncMessage,
} from '../../shared/protocol/messages.ts'
import { Allowance } from '../access/rates.ts'
import { mayDraw, memberRemoved, requireRole, roleIn } from '../access/roles.ts'
import { type Identity, tokenExpired } from '../access/tokens.ts'
import type { Transfer } from '../access/transfers.ts'
import type { Limits } from '../limits.ts'
import type { Peer } from '../rooms/peer.ts'
import { presenceMessageFor } from '../rooms/presence-message.ts'
import type { Room } from '../rooms/room.ts'
import { Refused } from '../rooms/submission.ts'
import { Backpressure } from './backpressure.ts'
import { CatchUpSender } from './catch-up.ts'
import { type ClientMessage, readClientMessage } from './client-message.ts'
import { EarlyUpdates } from './early-updates.ts'
import { type Framer, LONGEST_FRAMED_BYTES } from './framer.ts'
import { knowsMessage, type MessageName, refusalCodeFor } from './protocol-version.ts'

/** Live ink is the first thing to go when a client falls behind. */
const INK_BACKLOG_BYTES = 64 * 1024
/** What a short question with a long answer counts for against the sender's rate. */
const ANSWER_BYTES = 1024 * 1024
const SILENT_HEARTBEATS = 12
/** Its presence ends sooner than the socket, which may only be slow: the client then announces itself again. */
const ABSENT_HEARTBEATS = 6
/** More than the pongs between two heartbeats. */
const LEAST_PROGRESS_BYTES = 100
const LONGEST_TIMER_MS = 2 ** 31 - 1
/** An awareness update about nobody: y-websocket drops a link without data messages, and pings do not count. */
const HEARTBEAT = Uint8Array.of(MESSAGE.awareness, 1, 0)

export interface ClientSocketOptions {
  readonly socket: WebSocket
  /** What the WebSocket runs on. */
  readonly transport: Socket
  readonly transfer: Transfer
  readonly framer: Framer
  readonly room: Room
  readonly identity: Identity
  /** The client's protocol version. */
  readonly version: number
  readonly limits: Limits
  /** Names an error, and counts and logs it. */
  report(error: unknown): CodoodleError
}

/** One socket in one room. */
export class ClientSocket implements Peer {
  readonly identity: Identity
  private readonly options: ClientSocketOptions
  private readonly socket: WebSocket
  private readonly room: Room
  private readonly backpressure: Backpressure
  private readonly catchUpSender: CatchUpSender
  private readonly ink: Allowance
  private readonly expiryTimer?: NodeJS.Timeout
  /** Each socket has its own, since writing to thousands in one tick would hold up every room. */
  private readonly heartbeatTimer = setInterval(() => this.heartbeat(), HEARTBEAT_MS)
  /** `overtaken`: an update came that depends on a step 2 which has not. */
  private step2: 'awaited' | 'overtaken' | 'received' = 'awaited'
  private earlyUpdates?: EarlyUpdates
  private bytesReadAtHeartbeat = 0
  private silentHeartbeats = 0
  private largestUnsent = 0
  private open = true

  constructor(options: ClientSocketOptions) {
    const { socket, transport, transfer, room, identity, limits } = options
    this.options = options
    this.identity = identity
    this.socket = socket
    this.room = room
    this.backpressure = new Backpressure(socket, limits, transfer)
    this.ink = new Allowance(limits.inkPerSecond, 2)
    this.catchUpSender = new CatchUpSender(
      room.document,
      (message) => new Promise((resolve) => this.send(message, (error) => resolve(!error))),
    )
    const lifeMs = (identity.expiresAt ?? Number.POSITIVE_INFINITY) - Date.now()
    if (lifeMs < LONGEST_TIMER_MS) this.expiryTimer = setTimeout(() => this.close(tokenExpired()), lifeMs)

    socket.on('message', (data: Buffer) => this.receive(data))
    socket.on('close', () => {
      this.detach()
      this.backpressure.endMessage()
    })
    transport.prependListener('data', (chunk: Buffer) => this.arrive(chunk.length))
    this.accessChanged()
    if (!this.open) return
    this.send(syncMessage(SYNC.step1, writeStateVector(room.document.state())))
    room.peers.join(this)
  }

  send(message: Uint8Array, sent?: (error?: Error) => void): void {
    const { socketBufferBytes } = this.options.limits
    const backlog = this.socket.bufferedAmount
    // One big entry may fill the buffer by itself, though the client is reading it as fast as it can.
    this.largestUnsent = Math.max(backlog > 0 ? this.largestUnsent : 0, message.length)
    if (backlog > socketBufferBytes + this.largestUnsent) {
      this.close(
        new CodoodleError('slow-reader', `Past the socketBufferBytes limit of ${socketBufferBytes}. Reconnect.`),
      )
    }
    if (sent || message.length > LONGEST_FRAMED_BYTES) {
      if (this.open || sent) this.socket.send(message, sent)
    } else if (this.open && this.socket.readyState === this.socket.OPEN) {
      // Without compression `ws` queues nothing of its own, so the order holds.
      this.options.transport.write(this.options.framer.frameOf(message))
    }
  }

  sendEntries(message: Uint8Array): void {
    if (!this.catchUpSender.behind) this.send(message)
  }

  sendInk(message: Uint8Array): void {
    if (this.knows('ink') && this.socket.bufferedAmount < INK_BACKLOG_BYTES) this.send(message)
  }

  catchUp(known: Map<number, number>): void {
    this.catchUpSender.catchUp(known)
  }

  accessChanged(): void {
    const { access } = this.room
    const role = roleIn(access, this.identity)
    if (role === 'removed') {
      this.close(memberRemoved())
    } else if (this.knows('permissions')) {
      const { entryPoints, entryWork, messageBytes } = this.options.limits
      const limits = { entryPoints, entryWork, messageBytes }
      const { author, name, fixedName } = this.identity
      const permissions: Permissions = {
        author,
        name,
        fixedName,
        role,
        locked: access.locked,
        protocol: Number(PROTOCOL_VERSION),
        time: Date.now(),
        title: access.title,
        erasures: this.room.document.erasures || undefined,
        limits,
      }
      this.send(jsonMessage(MESSAGE.permissions, permissions))
    }
  }

  close(reason: unknown): void {
    if (!this.open) return
    const { code, message } = this.options.report(reason)
    this.detach()
    this.socket.close(closeCodeOf(code), writeCloseReason(code, message))
  }

  private knows(message: MessageName): boolean {
    return knowsMessage(this.options.version, message)
  }

  private heartbeat(): void {
    const { bytesRead } = this.options.transport
    const progress = bytesRead - this.bytesReadAtHeartbeat
    this.bytesReadAtHeartbeat = bytesRead
    // Otherwise a message that never ends could hold its memory for as long as its sender answers pings.
    const least = this.backpressure.isMidMessage ? LEAST_PROGRESS_BYTES : 1
    this.silentHeartbeats = progress >= least || this.socket.isPaused ? 0 : this.silentHeartbeats + 1
    if (this.silentHeartbeats >= SILENT_HEARTBEATS) {
      this.socket.terminate()
    } else if (this.step2 === 'overtaken' && progress < LEAST_PROGRESS_BYTES) {
      this.close(new CodoodleError('sync-timeout', 'An update depends on others that never came. Answer the step 1.'))
    } else {
      this.send(HEARTBEAT)
      if (this.silentHeartbeats > 0) this.socket.ping()
      const { presences } = this.room.peers
      if (this.silentHeartbeats >= ABSENT_HEARTBEATS) presences.leave(this)
      else presences.renew(this)
    }
  }

  private detach(): void {
    this.open = false
    clearTimeout(this.expiryTimer)
    clearInterval(this.heartbeatTimer)
    this.backpressure.stop()
    this.room.peers.leave(this)
  }

  private arrive(bytes: number): void {
    try {
      this.backpressure.arrive(bytes)
    } catch (error) {
      this.close(error)
      this.socket.pause()
    }
  }

  private receive(data: Buffer): void {
    if (!this.open) return
    this.backpressure.charge(data.length)
    try {
      this.handle(readClientMessage(data))
    } catch (error) {
      const malformed = new CodoodleError('malformed-message', `The message cannot be read: ${messageOf(error)}.`)
      this.close(error instanceof CodoodleError ? error : malformed)
    }
    this.backpressure.endMessage()
  }

  private handle(message: ClientMessage): void {
    const { peers, access } = this.room
    switch (message.type) {
      case 'step1':
        this.backpressure.charge(ANSWER_BYTES)
        this.restartIfErasedSince(message.state)
        this.catchUpSender.sync(message.state)
        break
      case 'step2':
        this.step2 = 'received'
        void this.submit(message.update, true)
        break
      case 'update':
        void this.submit(message.update)
        break
      case 'awareness':
        peers.presences.announce(this, requireRole(access, this.identity, 'viewer'), message.update)
        break
      case 'query-awareness':
        this.backpressure.charge(ANSWER_BYTES)
        this.send(presenceMessageFor(this, peers.presences.all()))
        break
      case 'ink':
        if (mayDraw(access, this.identity) && this.ink.trySpend()) peers.relayInk(this, message.packet)
        break
    }
  }

  /**
   * The first release's SDK knows nothing of erasures, but it drops its entries and syncs afresh when the server lacks
   * one of them. Later ones have left by now, on reading the permissions.
   */
  private restartIfErasedSince(known: StateVector): void {
    const { document } = this.room
    if (!this.knows('permissions') || !document.isErasedSince(known)) return
    this.send(syncMessage(SYNC.step1, writeStateVector(document.stateWithoutFirstBase())))
  }

  private async submit(update: Uint8Array, isStep2 = false): Promise<void> {
    if (isEmpty(update)) return
    const early = this.step2 !== 'received'
    const endUpdate = this.backpressure.beginUpdate(update.length)
    const submit = (): Promise<Set<number>> => this.room.submit({ sender: this.identity, update, isStep2 })
    try {
      if (this.knows('acknowledgement')) this.acknowledge(await submit())
      else {
        await submit().catch((error: unknown) => {
          if (early || !EarlyUpdates.mayWait(update, error)) throw error
          this.earlyUpdates ??= new EarlyUpdates()
          return this.earlyUpdates.retry(update, submit)
        })
      }
    } catch (error) {
      this.refuse(error, early)
    } finally {
      endUpdate()
    }
  }

  private acknowledge(writers: Set<number>): void {
    const state = new Map(Array.from(writers, (writer) => [writer, this.room.document.countOf(writer)]))
    this.catchUpSender.afterEntries(() => this.send(bytesMessage(MESSAGE.acknowledgement, writeStateVector(state))))
  }

  private refuse(error: unknown, early: boolean): void {
    // A provider sends a new stroke as soon as its socket opens, ahead of the step 2 that holds the stroke again along
    // with the offline work before it.
    if (early && error instanceof Refused && error.refusals.some(({ code }) => code === 'missing-updates')) {
      if (this.step2 === 'awaited') this.step2 = 'overtaken'
      return
    }
    if (this.knows('refusal') && error instanceof CodoodleError && closeCodeOf(error.code) < 4500) {
      const refusals = error instanceof Refused ? error.refusals : [{ code: error.code, message: error.message }]
      const { version } = this.options
      this.send(
        jsonMessage(
          MESSAGE.refusal,
          refusals.map((each) => ({ ...each, code: refusalCodeFor(version, each.code) })),
        ),
      )
    }
    this.close(error)
  }
}

function isEmpty(update: Uint8Array): boolean {
  return update.length === 2 && update[0] === 0 && update[1] === 0
}
