import { CodoodleError } from '../../../shared/errors.ts'
import type { JoinOptions } from '../api/room.ts'
import { hasCode, isPermanent, named, unreachable } from '../failures.ts'
import { abortable, pause, retryDelay, withSignals } from '../waiting.ts'
import { type Claims, readClaims } from './claims.ts'
import type { Answer } from './exchange.ts'
import { type Call, readJson, request, roomPath } from './request.ts'
import { acceptInvite } from './rooms.ts'

const INVITE_TIMEOUT_MS = 20_000
/** A longer timer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1

/** A member's token over time: obtained, renewed before it expires, replaced after. It signs the room's requests. */
export class Credentials {
  token = ''
  claims: Claims | undefined
  private isExpired = false
  private obtaining: Promise<string> | undefined
  /** Calls off the wait for the next renewal. */
  private renewal = new AbortController()
  private readonly server: URL
  private readonly options: JoinOptions
  private readonly lifetime: AbortSignal
  private readonly onIssued: (token: string) => void

  constructor(server: URL, options: JoinOptions, lifetime: AbortSignal, onIssued: (token: string) => void) {
    if (!options.token && !options.invite) {
      throw new CodoodleError('missing-token', 'Joining a room needs a `token` or an `invite`.')
    }
    this.server = server
    this.options = options
    this.lifetime = lifetime
    this.onIssued = onIssued
  }

  async current(): Promise<string> {
    if (this.token && !this.isExpired) return this.token
    this.obtaining ??= this.obtain().finally(() => {
      this.obtaining = undefined
    })
    return this.obtaining
  }

  /** The server said that `token` has expired. Returns whether `current` may give another. */
  expire(token: string): boolean {
    if (token !== this.token) return true
    this.isExpired = typeof this.options.token === 'function'
    return this.isExpired
  }

  /**
   * The server says its time on each new socket. That corrects the renewal for this device's clock, and for timers that
   * stood still while it slept.
   */
  setServerTime(now: number): void {
    this.scheduleRenewal(now)
  }

  /** `path` is beneath the room's own. */
  request(path: string, call: Call = {}): Promise<Answer> {
    return withSignals([this.lifetime, call.signal], (signal) => this.signedRequest(path, call, signal))
  }

  async json<Body>(path: string, call?: Call): Promise<Body> {
    return readJson(await this.request(path, call))
  }

  private async signedRequest(path: string, call: Call, signal: AbortSignal): Promise<Answer> {
    const send = (token: string): Promise<Answer> =>
      request(this.server, roomPath(this.options.room) + path, { ...call, token, signal })
    signal.throwIfAborted()
    const token = await this.current()
    try {
      return await send(token)
    } catch (error) {
      if (!hasCode(error, 'token-expired') || !this.expire(token)) throw error
      return send(await this.current())
    }
  }

  private async obtain(): Promise<string> {
    const source = this.options.token
    const token = typeof source === 'function' ? await this.ask(source) : source || (await this.redeemInvite())
    if (this.isExpired && token === this.token) {
      throw new CodoodleError('token-expired', 'The token has expired, and the `token` function gave the same again.')
    }
    this.take(token)
    this.scheduleRenewal(source ? Date.now() : undefined)
    if (!source) this.onIssued(token)
    return token
  }

  private async ask(source: () => string | Promise<string>): Promise<string> {
    try {
      return await abortable(Promise.resolve(source()), this.lifetime)
    } catch (error) {
      throw named(error, 'token-unavailable', 'The `token` function failed')
    }
  }

  private async redeemInvite(): Promise<string> {
    const { room, invite = '', name } = this.options
    const timeout = new AbortController()
    const timer = setTimeout(() => timeout.abort(unreachable(this.server, 'it does not answer')), INVITE_TIMEOUT_MS)
    try {
      const { token } = await withSignals([this.lifetime, timeout.signal], (signal) =>
        acceptInvite(this.server.href, { room, invite, name, signal }),
      )
      return token
    } finally {
      clearTimeout(timer)
    }
  }

  private take(token: string): void {
    const claims = readClaims(token)
    if (this.claims && claims.author !== this.claims.author) {
      const change = `for author "${claims.author}", not "${this.claims.author}"`
      throw new CodoodleError('invalid-token', `The new token is ${change}. Join again to be someone else.`)
    }
    this.token = token
    this.claims = claims
    this.isExpired = false
  }

  /** For half the token's life. `now` is the best guess at the server's time, or `undefined` for a token just issued. */
  private scheduleRenewal(now?: number): void {
    this.renewal.abort()
    this.renewal = new AbortController()
    const life = this.claims?.life
    if (!life) return
    const { issued = now ?? Date.now(), expires } = life
    // A token cannot be younger than new, however far behind this device's clock is.
    const age = Math.max(0, (now ?? issued) - issued)
    void this.renewAfter((expires - issued) / 2 - age, this.renewal.signal)
  }

  private async renewAfter(milliseconds: number, signal: AbortSignal, failures = 0): Promise<void> {
    try {
      await pause(Math.max(0, Math.min(milliseconds, LONGEST_TIMER_MS)), this.lifetime, signal)
      const { token } = await this.json<{ token: string }>('/tokens', { method: 'POST', signal })
      this.take(token)
      this.scheduleRenewal()
      this.onIssued(token)
    } catch (error) {
      if (signal.aborted || this.lifetime.aborted || (error instanceof CodoodleError && isPermanent(error.code))) return
      void this.renewAfter(retryDelay(failures), signal, failures + 1)
    }
  }
}
