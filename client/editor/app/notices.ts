import { type Signal, signal } from '@preact/signals'
import type { TaskOptions } from '../../sdk/index.ts'
import { describeFailure } from './wording.ts'

export type Notice =
  | { readonly kind: 'news' | 'failure'; readonly id: number; readonly text: string }
  | {
      readonly kind: 'task'
      readonly id: number
      readonly text: string
      readonly progress: Signal<number | undefined>
      readonly stop: AbortController
    }

const SHOWN_MS = { news: 4000, failure: 12_000 }

/** Messages that come and go by themselves, and long work with its progress. */
export class Notices {
  readonly shown = signal<readonly Notice[]>([])
  private nextId = 0

  tell(text: string): void {
    this.flash('news', text)
  }

  fail(error: unknown): void {
    this.flash('failure', describeFailure(error))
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
    this.remove(notice)
  }

  private flash(kind: 'news' | 'failure', text: string): void {
    const notice = { kind, id: this.nextId++, text }
    this.shown.value = [...this.shown.value.filter((other) => other.text !== text), notice]
    setTimeout(() => this.remove(notice), SHOWN_MS[kind])
  }

  private remove(notice: Notice): void {
    this.shown.value = this.shown.value.filter((other) => other !== notice)
  }
}
