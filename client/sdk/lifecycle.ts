import type { CodoodleError } from '../../shared/errors.ts'
import { abortable } from './waiting.ts'

/** A session only moves down this list, and may skip a state. Whether it has a socket is the `Connection`'s matter. */
export type SessionState =
  /** Nothing shows yet. */
  | { readonly name: 'loading' }
  /** The server's preview or this device's snapshot shows, and can be drawn on. */
  | { readonly name: 'interim' }
  /** The whole document has arrived at least once. */
  | { readonly name: 'synced' }
  | { readonly name: 'ended'; readonly reason: CodoodleError; readonly wasReady: boolean }

interface Wait {
  readonly holds: () => boolean
  resolve: () => void
}

/** A session's state, and promises for facts about it that reject when it ends. */
export class Lifecycle {
  private current: SessionState = { name: 'loading' }
  private readonly ending = new AbortController()
  private readonly waits = new Set<Wait>()
  /** Aborts with the reason why the session ended. */
  readonly signal = this.ending.signal

  get state(): SessionState {
    return this.current
  }

  /** Whether there is a picture, or was one at the end. */
  get isReady(): boolean {
    return this.current.name === 'ended' ? this.current.wasReady : this.current.name !== 'loading'
  }

  enter(name: 'interim' | 'synced'): void {
    if (this.current.name === 'loading' || this.current.name === 'interim') this.current = { name }
  }

  end(reason: CodoodleError): void {
    if (this.current.name === 'ended') return
    this.current = { name: 'ended', reason, wasReady: this.isReady }
    this.ending.abort(reason)
  }

  async until(holds: () => boolean, signal?: AbortSignal): Promise<void> {
    if (holds()) return
    const wait: Wait = { holds, resolve: () => {} }
    const met = new Promise<void>((resolve) => (wait.resolve = resolve))
    this.waits.add(wait)
    await abortable(met, this.signal, signal).finally(() => this.waits.delete(wait))
  }

  /** Call it after anything that an `until` may be waiting for. */
  check(): void {
    for (const wait of this.waits) {
      if (!wait.holds()) continue
      this.waits.delete(wait)
      wait.resolve()
    }
  }
}
