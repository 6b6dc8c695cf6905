import { CodoodleError } from '../../../shared/errors.ts'
import type { JoinOptions } from '../api/room.ts'
import { hasCode, isPermanent, named, unreachable } from '../failures.ts'
import { abortable, eitherSignal, pause, retryDelay } from '../waiting.ts'
import { type Claims, readClaims } from './claims.ts'
import { type Call, readJson, request, roomPath } from './request.ts'
import { acceptInvite } from './rooms.ts'
import type { Answer } from './transfer.ts'

const INVITE_TIMEOUT_MS = 20_000
/** A longer timer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1

/** A member's token over time: obtained, renewed before it expires, replaced after. It signs the room's requests. */
export class Credentials {
  token = ''
  claims: Claims | undefined
  private isExpired = false
  private obtaining: Promise<string> | undefined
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

  /** `path` is beneath the room's own. */
  async request(path: string, call: Call = {}): Promise<Answer> {
    const signal = eitherSignal(this.lifetime, call.signal)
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

  async json<Body>(path: string, call?: Call): Promise<Body> {
    return readJson(await this.request(path, call))
  }

  private async obtain(): Promise<string> {
    const source = this.options.token
    const token = typeof source === 'function' ? await this.ask(source) : source || (await this.redeemInvite())
    if (this.isExpired && token === this.token) {
      throw new CodoodleError('token-expired', 'The token has expired, and the `token` function gave the same again.')
    }
    const { life } = this.take(token)
    if (life) void this.renewAfter((life.issued + life.expires) / 2 - Date.now())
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
      const signal = eitherSignal(this.lifetime, timeout.signal)
      return (await acceptInvite(this.server.href, { room, invite, name, signal })).token
    } finally {
      clearTimeout(timer)
    }
  }

  private take(token: string): Claims {
    const claims = readClaims(token)
    if (this.claims && claims.author !== this.claims.author) {
      const change = `for author "${claims.author}", not "${this.claims.author}"`
      throw new CodoodleError('invalid-token', `The new token is ${change}. Join again to be someone else.`)
    }
    this.renewal.abort()
    this.renewal = new AbortController()
    this.token = token
    this.claims = claims
    this.isExpired = false
    return claims
  }

  private async renewAfter(milliseconds: number, failures = 0): Promise<void> {
    const signal = eitherSignal(this.lifetime, this.renewal.signal)
    try {
      await pause(Math.max(0, Math.min(milliseconds, LONGEST_TIMER_MS)), signal)
      const { token } = await this.json<{ token: string }>('/tokens', { method: 'POST', signal })
      const { life } = this.take(token)
      // Counted from now, because by a clock that runs ahead every new token would be due at once.
      if (life) void this.renewAfter((life.expires - life.issued) / 2)
      this.onIssued(token)
    } catch (error) {
      if (signal.aborted || (error instanceof CodoodleError && isPermanent(error.code))) return
      void this.renewAfter(retryDelay(failures), failures + 1)
    }
  }
}
