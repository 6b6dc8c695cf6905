import { type Signal, signal } from '@preact/signals'
import type { TaskOptions } from '../../sdk/index.ts'
import { describeFailure } from './wording.ts'

export interface Choice {
  /** The label of its button. */
  readonly action: string
  run(): void
  /** The offer is not over yet, as when a question comes first. */
  readonly staysOpen?: boolean
}

export interface Offer extends Choice {
  readonly text: string
  readonly other?: Choice
  onDismiss?(): void
}

export type Notice =
  | ({ readonly kind: 'offer'; readonly id: number } & Offer)
  | { readonly kind: 'success' | 'warning' | 'failure'; readonly id: number; readonly text: string }
  | {
      readonly kind: 'task'
      readonly id: number
      readonly text: string
      readonly progress: Signal<number | undefined>
      readonly stop: AbortController
    }

const SHOWN_MS = { success: 4000, warning: 12_000, failure: 12_000 }

/** Messages that come and go by themselves, offers that wait for an answer, and long work with its progress. */
export class Notices {
  readonly shown = signal<readonly Notice[]>([])
  private nextId = 0
  private readonly timers = new Set<ReturnType<typeof setTimeout>>()
  private isClosed = false

  tell(text: string): void {
    this.flash('success', text)
  }

  warn(text: string): void {
    this.flash('warning', text)
  }

  fail(error: unknown): void {
    this.flash('failure', describeFailure(error))
  }

  /** Stays until it is taken up or dismissed. Returns a function that withdraws it. */
  offer(offer: Offer): () => void {
    const notice: Notice = { ...offer, kind: 'offer', id: this.nextId++ }
    this.show(notice)
    return () => this.remove(notice)
  }

  choose(notice: Notice, choice: Choice): void {
    if (!choice.staysOpen) this.remove(notice)
    choice.run()
  }

  /** Gives `undefined` if the work failed, having said why. */
  attempt<Result>(work: () => Result): Result | undefined {
    try {
      return work()
    } catch (error) {
      this.fail(error)
      return undefined
    }
  }

  /** Shows `text` while the work runs. Gives `undefined` if it was cancelled, or failed, having said why. */
  async track<Result>(
    text: string,
    work: (task: Required<TaskOptions>) => Promise<Result>,
  ): Promise<Result | undefined> {
    const stop = new AbortController()
    const progress = signal<number | undefined>(undefined)
    const notice: Notice = { kind: 'task', id: this.nextId++, text, progress, stop }
    const onProgress = (value: number): void => {
      progress.value = value
    }
    this.shown.value = [...this.shown.value, notice]
    try {
      return await work({ signal: stop.signal, onProgress })
    } catch (error) {
      if (!stop.signal.aborted) this.fail(error)
      return undefined
    } finally {
      this.remove(notice)
    }
  }

  isTracking(text: string): boolean {
    return this.shown.value.some((notice) => notice.kind === 'task' && notice.text === text)
  }

  dismiss(notice: Notice): void {
    if (notice.kind === 'task') notice.stop.abort()
    if (notice.kind === 'offer') notice.onDismiss?.()
    this.remove(notice)
  }

  /** Cancels the work that is tracked, and leaves no timer behind. */
  close(): void {
    this.isClosed = true
    for (const timer of this.timers) clearTimeout(timer)
    for (const notice of this.shown.peek()) if (notice.kind === 'task') notice.stop.abort()
  }

  private flash(kind: 'success' | 'warning' | 'failure', text: string): void {
    if (this.isClosed) return
    const notice = { kind, id: this.nextId++, text }
    this.show(notice)
    const timer = setTimeout(() => {
      this.timers.delete(timer)
      this.remove(notice)
    }, SHOWN_MS[kind])
    this.timers.add(timer)
  }

  private show(notice: Notice): void {
    this.shown.value = [...this.shown.peek().filter((other) => other.text !== notice.text), notice]
  }

  private remove(notice: Notice): void {
    this.shown.value = this.shown.peek().filter((other) => other !== notice)
  }
}
