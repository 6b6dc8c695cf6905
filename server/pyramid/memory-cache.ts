import { LRUCache } from 'lru-cache'
import { SingleFlight } from '../render/single-flight.ts'

export interface MemoryCacheOptions<Value> {
  readonly maxBytes: number
  readonly bytesOf: (value: Value) => number
  /** A value that nobody asks for is dropped after this long, so that an idle server gives its memory back. */
  readonly idleMs: number
}

/** The most recently used values. Callers who want a missing one at once share one load of it. */
export class MemoryCache<Value extends object> {
  private readonly values: LRUCache<string, Value>
  private readonly loads = new SingleFlight<Value>()

  constructor({ maxBytes, bytesOf, idleMs }: MemoryCacheOptions<Value>) {
    this.values = new LRUCache({
      maxSize: maxBytes,
      sizeCalculation: bytesOf,
      ttl: idleMs,
      ttlAutopurge: true,
      updateAgeOnGet: true,
    })
  }

  peek(key: string): Value | undefined {
    return this.values.get(key)
  }

  async get(key: string, load: () => Promise<Value>): Promise<Value> {
    const loadAndKeep = async (): Promise<Value> => {
      const value = await load()
      this.values.set(key, value)
      return value
    }
    return this.peek(key) ?? this.loads.join(key, loadAndKeep)
  }

  async close(): Promise<void> {
    await this.loads.settled()
    this.values.clear()
  }
}
