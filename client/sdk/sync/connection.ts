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
  /** No attempt can succeed. */
  shutOut(error: CodoodleError): void
  /** `state` or `error` may have changed. */
  changed(): void
}

const MAX_TIMEOUT_SCALE = 8

/** Keeps a link to the server, trying again for as long as that can help. */
export class Connection {
  state: Status['state'] = 'connecting'
  error: CodoodleError | undefined
  link: Link | undefined
  isWanted = false
  /** In a row. */
  failures = 0
  /** Doubles with each stall, so that a link that is only very slow gets its large message through in the end. */
  private timeoutScale = 1
  /** The attempt that is being prepared. One that finds another here has been called off. */
  private attempt: symbol | undefined
  private retry: ReturnType<typeof setTimeout> | undefined
  private readonly closing = new Set<Promise<void>>()
  private readonly listener: ConnectionListener

  constructor(listener: ConnectionListener) {
    this.listener = listener
    for (const event of ['online', 'offline']) globalThis.addEventListener?.(event, this.onNetworkChange)
  }

  connect(): void {
    if (this.state === 'ended' || this.link || this.attempt) return
    const wasWanted = this.isWanted
    this.isWanted = true
    void this.dial()
    if (!wasWanted) this.enter('connecting')
  }

  disconnect(): void {
    if (this.state === 'ended') return
    this.isWanted = false
    this.hangUp()
    this.enter('offline')
  }

  /** The server has taken what there was to send. A sync alone does not show that its disk works. */
  succeed(): void {
    this.failures = 0
    this.timeoutScale = 1
    if (this.state === 'online') this.enter('online')
  }

  async end(reason: CodoodleError): Promise<void> {
    for (const event of ['online', 'offline']) globalThis.removeEventListener?.(event, this.onNetworkChange)
    this.isWanted = false
    this.state = 'ended'
    this.error = reason
    this.hangUp()
    this.listener.changed()
    await Promise.all(this.closing)
  }

  /** A socket can outlive the network that it used, and a server on this machine can outlive the network. */
  private readonly onNetworkChange = ({ type }: Event): void => {
    if (!this.isWanted) return
    if (type === 'offline' && this.link) {
      this.hangUp()
      this.enter('offline')
    }
    if (this.isWanted) this.connect()
  }

  private async dial(): Promise<void> {
    clearTimeout(this.retry)
    const attempt = Symbol('attempt')
    this.attempt = attempt
    try {
      const options = await this.listener.prepare()
      if (this.attempt !== attempt) return
      this.link = new Link({ ...options, timeoutScale: this.timeoutScale }, this.linkListener())
      this.attempt = undefined
    } catch (error) {
      if (this.attempt === attempt) this.fail(named(error, 'unreachable', 'Cannot open a socket'))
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
        listener.synced()
        listener.changed()
      },
      failed: (error) => this.fail(error),
    }
  }

  private fail(error: CodoodleError): void {
    if (this.link?.hasStalled) this.timeoutScale = Math.min(2 * this.timeoutScale, MAX_TIMEOUT_SCALE)
    const isMended = this.hangUp(error) || isOutOfStep(error.code)
    // A listener that heard of a refusal may have closed the room, disconnected or connected.
    if (!this.isWanted || this.attempt) return
    if (!isMended && isPermanent(error.code)) {
      this.listener.shutOut(error)
      return
    }
    const failures = this.failures++
    this.retry = setTimeout(() => void this.dial(), isMended && failures === 0 ? 0 : retryDelay(failures))
    if (isMended) this.enter('connecting')
    else this.enter('offline', error)
  }

  private hangUp(error?: CodoodleError): boolean {
    const { link } = this
    clearTimeout(this.retry)
    this.attempt = undefined
    this.link = undefined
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
