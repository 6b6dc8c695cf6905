import type { Point } from '../../../shared/document/entry.ts'
import { type InkUpdate, KEEP_ALIVE_MS, PACKET_INTERVAL_MS, writePacket } from '../../../shared/protocol/ink.ts'
import { bytesMessage, MESSAGE } from '../../../shared/protocol/messages.ts'
import type { Link } from '../sync/link.ts'

/** A doodle or an edit in progress, as the others are told of it. */
export interface InkSource {
  /** Whether `nextUpdate` has more to say than it has said. */
  readonly hasUnsent?: boolean
  nextUpdate(): InkUpdate
  /** Someone has missed what was sent so far. */
  repeat?(): void
}

/** Sends my cursor and my doodles in progress, one packet at a time and no faster than the server relays them. */
export class OwnInk {
  private cursor: Point | undefined
  private hasCursorMoved = false
  private readonly sources = new Set<InkSource>()
  /** In turn. */
  private readonly due = new Set<InkSource>()
  private sentAt = Number.NEGATIVE_INFINITY
  private timer: ReturnType<typeof setTimeout> | undefined
  private keepAlive: ReturnType<typeof setInterval> | undefined
  /** The link, if anyone is there to see ink and I may send it. */
  private readonly outlet: () => Link | undefined

  constructor(outlet: () => Link | undefined) {
    this.outlet = outlet
  }

  setCursor(cursor: Point | undefined): void {
    if (!cursor && !this.cursor) return
    this.cursor = cursor
    this.hasCursorMoved = true
    this.schedule()
  }

  /** Starts showing `source`, or notes that it changed. */
  show(source: InkSource): void {
    this.sources.add(source)
    this.due.add(source)
    this.schedule()
  }

  /** Without a `cancelledKey`, the others keep the ink until its entry arrives. */
  finish(source: InkSource, cancelledKey?: string): void {
    this.due.delete(source)
    if (!this.sources.delete(source) || cancelledKey === undefined || !this.outlet()) return
    this.due.add({ nextUpdate: () => ({ key: cancelledKey }) })
    this.schedule()
  }

  /** For someone who has just arrived. */
  repeat(): void {
    this.hasCursorMoved ||= this.cursor !== undefined
    for (const source of this.sources) source.repeat?.()
    this.mentionAll()
  }

  close(): void {
    clearTimeout(this.timer)
    clearInterval(this.keepAlive)
  }

  private mentionAll(): void {
    if (this.sources.size === 0) {
      clearInterval(this.keepAlive)
      this.keepAlive = undefined
    }
    for (const source of this.sources) this.due.add(source)
    this.schedule()
  }

  private schedule(): void {
    if (this.timer !== undefined || (this.due.size === 0 && !this.hasCursorMoved) || !this.outlet()) return
    if (this.sources.size > 0) this.keepAlive ??= setInterval(() => this.mentionAll(), KEEP_ALIVE_MS)
    this.timer = setTimeout(() => this.send(), Math.max(0, this.sentAt + PACKET_INTERVAL_MS - performance.now()))
  }

  private send(): void {
    const link = this.outlet()
    const [source] = this.due
    this.timer = undefined
    this.sentAt = performance.now()
    if (link && !link.isCongested && (source || this.hasCursorMoved)) {
      link.send(bytesMessage(MESSAGE.ink, writePacket({ cursor: this.cursor, update: source?.nextUpdate() })))
      this.hasCursorMoved = false
      this.due.delete(source)
      if (source?.hasUnsent) this.due.add(source)
    }
    this.schedule()
  }
}
