import type { CodoodleError } from '../../../shared/errors.ts'
import type { Status } from '../api/room.ts'
import { isOutOfStep, isPermanent, named } from '../failures.ts'
import { retryDelay } from '../waiting.ts'
import { Link, type LinkListener, type LinkOptions } from './link.ts'

export interface ConnectionListener extends Omit<LinkListener, 'failed'> {
  /** Called before each attempt. */
  prepare(): Promise<Omit<LinkOptions, 'timeoutScale'>>
  /** Returns whether the cause has been dealt with, so that a new link will get further. */
  lost(link: Link, error?: CodoodleError): boolean
  /** Just before the first `synced` since the server could not be reached. */
  recovered(): void
  /** No attempt can succeed. */
  shutOut(error: CodoodleError): void
  /** `state` or `error` may have changed. */
  changed(): void
}

type Phase =
  /** Before `connect`, or after `disconnect` or `end`. */
  | { readonly name: 'stopped' }
  | { readonly name: 'preparing' }
  | { readonly name: 'linked'; readonly link: Link }
  | { readonly name: 'waiting'; retry?: ReturnType<typeof setTimeout> }

const MAX_TIMEOUT_SCALE = 8

/** Keeps a link to the server, trying again for as long as that can help. */
export class Connection {
  state: Status['state'] = 'connecting'
  error: CodoodleError | undefined
  /** In a row. */
  failures = 0
  /** Doubles with each stall, so that a link that is only very slow gets its large message through in the end. */
  private timeoutScale = 1
  /** Whoever finds another object here than the one that they put has been called off. */
  private phase: Phase = { name: 'stopped' }
  private hadOutage = false
  private readonly closing = new Set<Promise<void>>()
  private readonly listener: ConnectionListener

  constructor(listener: ConnectionListener) {
    this.listener = listener
    for (const event of ['online', 'offline']) globalThis.addEventListener?.(event, this.onNetworkChange)
    globalThis.document?.addEventListener('visibilitychange', this.onVisibilityChange)
  }

  get link(): Link | undefined {
    return this.phase.name === 'linked' ? this.phase.link : undefined
  }

  /** By `disconnect`, so nothing will come over the socket. */
  get isDisconnected(): boolean {
    return this.phase.name === 'stopped' && this.state !== 'ended'
  }

  connect(): void {
    const { name } = this.phase
    if (this.state === 'ended' || name === 'preparing' || name === 'linked') return
    void this.dial()
    if (name === 'stopped') this.enter('connecting')
  }

  disconnect(): void {
    this.moveTo({ name: 'stopped' })
    this.enter('offline')
  }

  /** A new link in place of this one, whose remaining messages are never read. */
  reconnect(): void {
    void this.dial()
  }

  /** The server has taken what there was to send. A sync alone does not show that its disk works. */
  succeed(): void {
    this.failures = 0
    this.timeoutScale = 1
    if (this.state === 'online') this.enter('online')
  }

  async end(reason: CodoodleError): Promise<void> {
    for (const event of ['online', 'offline']) globalThis.removeEventListener?.(event, this.onNetworkChange)
    globalThis.document?.removeEventListener('visibilitychange', this.onVisibilityChange)
    this.state = 'ended'
    this.error = reason
    this.moveTo({ name: 'stopped' })
    this.listener.changed()
    await Promise.all(this.closing)
  }

  /** A socket can outlive the network that it used, and a server on this machine can outlive the network. */
  private readonly onNetworkChange = ({ type }: Event): void => {
    if (type === 'offline' && this.link) {
      this.moveTo({ name: 'waiting' })
      this.enter('offline')
    }
    if (this.phase.name === 'waiting') this.connect()
  }

  /** Whoever comes back to a tab should not wait for the next retry. */
  private readonly onVisibilityChange = (): void => {
    if (this.phase.name === 'waiting' && !document.hidden) this.connect()
  }

  private async dial(): Promise<void> {
    const preparing: Phase = { name: 'preparing' }
    this.moveTo(preparing)
    try {
      const options = await this.listener.prepare()
      if (this.phase !== preparing) return
      const link = new Link({ ...options, timeoutScale: this.timeoutScale }, this.linkListener())
      this.moveTo({ name: 'linked', link })
    } catch (error) {
      if (this.phase === preparing) this.fail(named(error, 'unreachable', 'Cannot open a socket'))
    }
  }

  private linkListener(): LinkListener {
    const { listener } = this
    return {
      ...listener,
      permissions: (permissions) => {
        listener.permissions(permissions)
        if (this.link && this.state !== 'online') this.enter('syncing', this.error)
      },
      synced: () => {
        this.state = 'online'
        if (this.error?.code === 'unreachable') this.error = undefined
        if (this.hadOutage) listener.recovered()
        this.hadOutage = false
        listener.synced()
        listener.changed()
      },
      failed: (error) => this.fail(error),
    }
  }

  private fail(error: CodoodleError): void {
    if (this.link?.hasStalled) this.timeoutScale = Math.min(2 * this.timeoutScale, MAX_TIMEOUT_SCALE)
    this.hadOutage ||= error.code === 'unreachable'
    const waiting: Phase = { name: 'waiting' }
    const isMended = this.moveTo(waiting, error) || isOutOfStep(error.code)
    // A listener that heard of a refusal may have closed the room, disconnected or connected.
    if (this.phase !== waiting) return
    if (!isMended && isPermanent(error.code)) {
      this.listener.shutOut(error)
      return
    }
    const failures = this.failures++
    waiting.retry = setTimeout(() => void this.dial(), isMended && failures === 0 ? 0 : retryDelay(failures))
    if (isMended) this.enter('connecting')
    else this.enter('offline', error)
  }

  /** Lets go of the link or the timer of the phase before. Returns what `lost` says of that link. */
  private moveTo(next: Phase, error?: CodoodleError): boolean {
    const { phase, link } = this
    this.phase = next
    if (phase.name === 'waiting') clearTimeout(phase.retry)
    if (!link) return false
    const closing = link.close().finally(() => this.closing.delete(closing))
    this.closing.add(closing)
    return this.listener.lost(link, error)
  }

  private enter(state: Status['state'], error?: CodoodleError): void {
    if (this.state === 'ended') return
    this.state = state
    this.error = error
    this.listener.changed()
  }
}
