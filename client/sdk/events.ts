import { setIfUndefined } from 'lib0/map'
import type { Emitter } from './api/picture.ts'

export class Events<Values> implements Emitter<Values> {
  private readonly listeners = new Map<keyof Values, Set<(value: never) => void>>()
  /** Deliveries that wait for an event's first listener. */
  private readonly kept = new Map<keyof Values, (() => void)[]>()
  private readonly latched = new Map<keyof Values, unknown>()

  on<Name extends keyof Values>(event: Name, listener: (value: Values[Name]) => void): () => void {
    const listeners = setIfUndefined(this.listeners, event, () => new Set<(value: never) => void>())
    // A wrapper, so that a function that is subscribed twice is also unsubscribed twice.
    const subscription = (value: Values[Name]): void => listener(value)
    listeners.add(subscription)
    // Not at once, so that the listener may use the function that this returns.
    if (this.isKept(event)) queueMicrotask(() => this.deliverKept(event))
    if (this.latched.has(event)) {
      queueMicrotask(() => listeners.has(subscription) && subscription(this.latched.get(event) as Values[Name]))
    }
    return () => void listeners.delete(subscription)
  }

  isHeard(event: keyof Values): boolean {
    return Boolean(this.listeners.get(event)?.size)
  }

  isKept(event: keyof Values): boolean {
    return Boolean(this.kept.get(event)?.length)
  }

  isLatched(event: keyof Values): boolean {
    return this.latched.has(event)
  }

  /** While nobody listens, the value waits for the first listener. `onHeard` runs just before the listeners. */
  emitOrKeep<Name extends keyof Values>(event: Name, value: Values[Name], onHeard?: () => void): void {
    setIfUndefined(this.kept, event, (): (() => void)[] => []).push(() => {
      onHeard?.()
      this.emit(event, value)
    })
    this.deliverKept(event)
  }

  /** For what happens once and stays true: every listener hears of it, however late it comes. */
  latch<Name extends keyof Values>(event: Name, value: Values[Name]): void {
    this.latched.set(event, value)
    this.emit(event, value)
  }

  emit<Name extends keyof Values>(event: Name, value: Values[Name]): void {
    for (const listener of [...(this.listeners.get(event) ?? [])]) {
      try {
        listener(value as never)
      } catch (error) {
        // As on an EventTarget: the error is reported, but it cannot leave the room half updated.
        queueMicrotask(() => {
          throw error
        })
      }
    }
  }

  private deliverKept(event: keyof Values): void {
    while (this.isKept(event) && this.isHeard(event)) this.kept.get(event)?.shift()?.()
  }
}
