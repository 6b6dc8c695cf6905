import * as decoding from 'lib0/decoding'
import { applyAwarenessUpdate } from 'y-protocols/awareness'
import type { WebsocketProvider } from 'y-websocket'
import * as Y from 'yjs'
import { readStateVector, type StateVector, writeUpdate } from '../../../shared/document/update.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { readCloseReason } from '../../../shared/protocol/error-codes.ts'
import { MESSAGE, type Permissions, type Refusal, SYNC, syncMessage } from '../../../shared/protocol/messages.ts'
import { named, unreachable } from '../failures.ts'
import { pause } from '../waiting.ts'
import { createProvider, type ProviderOptions } from './provider.ts'
import { finishClosing } from './socket.ts'
import { Watchdog } from './watchdog.ts'

export interface LinkOptions extends ProviderOptions {
  /** See `Watchdog`. */
  readonly timeoutScale: number
}

export interface LinkListener {
  permissions(permissions: Permissions): void
  synced(): void
  acknowledged(): void
  ink(batch: Uint8Array): void
  /** The server lacks entries that the mirror has. The link fails next. */
  behind(serverState: StateVector): void
  failed(error: CodoodleError): void
}

const CONGESTED_BYTES = 64 * 1024

/** One socket's life, on y-websocket's provider. It never reconnects; `Connection` makes a new link. */
export class Link {
  readonly token: string
  /** What the server said before it closed the socket. */
  refusals: readonly Refusal[] = []
  hasStalled = false
  private isClosed = false
  /** The steps of the sync handshake that the server has yet to send. */
  private readonly awaited = new Set<number>([SYNC.step1, SYNC.step2])
  private problem = 'the connection was lost'
  private readonly server: URL
  private readonly stateAtStart: StateVector
  private readonly provider: WebsocketProvider
  private readonly socket: WebSocket
  private readonly watchdog: Watchdog
  private readonly listener: LinkListener

  constructor(options: LinkOptions, listener: LinkListener) {
    this.token = options.token
    this.server = options.server
    this.listener = listener
    this.stateAtStart = readStateVector(Y.encodeStateVector(options.mirror))
    this.provider = createProvider(options)
    this.listen()
    try {
      this.provider.connect()
    } catch (error) {
      this.provider.destroy()
      throw error
    }
    this.socket = this.provider.ws as WebSocket
    this.watchdog = new Watchdog(options.timeoutScale, {
      probe: () => this.send(Uint8Array.of(MESSAGE.queryAwareness)),
      stalled: (problem) => {
        this.hasStalled = true
        this.fail(unreachable(this.server, problem))
      },
    })
    this.watchdog.expectReply()
  }

  get isCongested(): boolean {
    return this.socket.bufferedAmount > CONGESTED_BYTES
  }

  send(message: Uint8Array): void {
    if (this.socket.readyState === this.socket.OPEN) this.socket.send(message as Uint8Array<ArrayBuffer>)
  }

  sendUpdate(update: Uint8Array): void {
    this.watchdog.expectReply(update.length)
    this.send(syncMessage(SYNC.update, update))
  }

  async close(): Promise<void> {
    this.isClosed = true
    this.watchdog.stop()
    this.provider.destroy()
    await finishClosing(this.socket)
    // Outlasts the timer that the provider sets, even when destroyed, for its own reconnection.
    await pause(0)
  }

  private listen(): void {
    const { provider, listener } = this
    this.handle(MESSAGE.sync, (decoder) => this.readSync(decoder))
    this.handle(MESSAGE.awareness, (decoder) => {
      applyAwarenessUpdate(provider.awareness, decoding.readVarUint8Array(decoder), provider)
    })
    this.handle(MESSAGE.permissions, (decoder) => listener.permissions(JSON.parse(decoding.readVarString(decoder))))
    this.handle(MESSAGE.ink, (decoder) => listener.ink(decoding.readVarUint8Array(decoder)))
    this.handle(MESSAGE.refusal, (decoder) => {
      this.refusals = JSON.parse(decoding.readVarString(decoder))
    })
    this.handle(MESSAGE.acknowledgement, () => {
      this.watchdog.hearReply()
      listener.acknowledged()
    })
    provider.on('connection-error', (event) => {
      this.problem = (event as Partial<ErrorEvent>).message || 'the connection failed'
    })
    provider.on('connection-close', (event) => {
      provider.shouldConnect = false
      // The provider is in the middle of closing, and would start again if it were destroyed now.
      queueMicrotask(() => this.fail(this.errorOf(event)))
    })
  }

  private handle(type: number, read: (decoder: decoding.Decoder) => void): void {
    this.provider.messageHandlers[type] = (_reply, decoder) => {
      if (this.isClosed) return
      this.watchdog.hear()
      try {
        read(decoder)
      } catch (error) {
        this.fail(named(error, 'unreadable-message', `The server sent a bad message of type ${type}`))
      }
    }
  }

  private readSync(decoder: decoding.Decoder): void {
    const step = decoding.readVarUint(decoder)
    const payload = decoding.readVarUint8Array(decoder)
    if (step === SYNC.step1) this.answer(readStateVector(payload))
    else Y.applyUpdate(this.provider.doc, payload, this.provider)
    if (this.isClosed || this.awaited.size === 0) return
    this.awaited.delete(step)
    if (this.awaited.size > 0) {
      this.watchdog.expectReply()
      return
    }
    this.watchdog.hearReply()
    this.listener.synced()
  }

  /** The answer is always empty: the mirror has nothing that did not come from the server. */
  private answer(serverState: StateVector): void {
    if ([...this.stateAtStart].every(([writer, count]) => count <= (serverState.get(writer) ?? 0))) {
      this.send(syncMessage(SYNC.step2, writeUpdate([])))
      return
    }
    this.listener.behind(serverState)
    this.fail(new CodoodleError('server-behind', 'The server has fewer entries than it had. Syncing from the start.'))
  }

  private errorOf(event: CloseEvent | null): CodoodleError {
    const reason = readCloseReason(event?.reason ?? '')
    if (!reason) return unreachable(this.server, this.problem)
    // A close frame cuts its reason short.
    const { code, message } = this.refusals.find((refusal) => refusal.code === reason.code) ?? reason
    return new CodoodleError(code, message)
  }

  private fail(error: CodoodleError): void {
    if (!this.isClosed) this.listener.failed(error)
  }
}
