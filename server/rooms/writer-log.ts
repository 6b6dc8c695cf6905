import type { Run } from '../../shared/document/update.ts'

/** The encoded items of one Yjs client, end to end, so that any range of them is served with one copy. */
export class WriterLog {
  readonly writer: number
  /** A writer belongs to the first author who uses it. */
  readonly author: string
  private buffer = new Uint8Array(0)
  /** Where each item starts in the buffer, and last, where the next will. */
  private readonly starts = [0]

  constructor(writer: number, author: string) {
    this.writer = writer
    this.author = author
  }

  get count(): number {
    return this.starts.length - 1
  }

  append(item: Uint8Array): void {
    const start = this.starts[this.count]
    const end = start + item.length
    if (end > this.buffer.length) {
      const grown = new Uint8Array(Math.max(end, Math.ceil(start * 1.5)))
      grown.set(this.buffer)
      this.buffer = grown
    }
    this.buffer.set(item, start)
    this.starts.push(end)
  }

  /** The items from `offset` up to `end`, stopping early after the one that reaches `maxBytes`. */
  run(offset: number, end: number, maxBytes = Number.POSITIVE_INFINITY): Run {
    const first = this.starts[offset]
    let stop = this.starts[end] - first <= maxBytes ? end : offset + 1
    while (stop < end && this.starts[stop] - first < maxBytes) stop++
    return {
      writer: this.writer,
      offset,
      count: stop - offset,
      parts: [this.buffer.subarray(first, this.starts[stop])],
    }
  }
}
