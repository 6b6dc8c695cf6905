import { setIfUndefined } from 'lib0/map'
import type { Emitter } from './api/picture.ts'

export class Events<Values> implements Emitter<Values> {
  private readonly listeners = new Map<keyof Values, Set<(value: never) => void>>()

  on<Name extends keyof Values>(event: Name, listener: (value: Values[Name]) => void): () => void {
    const listeners = setIfUndefined(this.listeners, event, () => new Set<(value: never) => void>())
    // A wrapper, so that a function that is subscribed twice is also unsubscribed twice.
    const subscription = (value: Values[Name]): void => listener(value)
    listeners.add(subscription)
    return () => void listeners.delete(subscription)
  }

  isHeard(event: keyof Values): boolean {
    return Boolean(this.listeners.get(event)?.size)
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
}
