import { workOf } from '../../../shared/document/cost.ts'
import type { KeyedEntry, Point, ShapeEntry, StrokeEntry, Unstamped } from '../../../shared/document/entry.ts'
import { parseEntry } from '../../../shared/document/parse-entry.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { DEFAULT_ENTRY_LIMITS } from '../../../shared/limits.ts'
import { type InkUpdate, KEEP_ALIVE_MS, readBatch, readPacket, type Tail } from '../../../shared/protocol/ink.ts'
import { clamp } from '../../../shared/raster/bounds.ts'
import { countPoints, packPoints, unpackPoints } from '../../../shared/raster/points.ts'
import { WHOLE_OUTPUT } from '../../../shared/raster/work.ts'
import type { LiveInk } from '../../../shared/replay/live-ink.ts'
import type { PictureSource } from '../picture/picture-source.ts'
import { OthersEdits } from './others-edits.ts'
import type { Presence } from './presence.ts'

const SILENT_MS = 4 * KEEP_ALIVE_MS
const MAX_UNREAD_BATCHES = 64
const MAX_INKS = 256
const MAX_INKS_A_PEER = 8
/** For one peer's inks together. Past it they stop growing, and the finished entry shows the rest. */
const MAX_WORK_A_PEER = DEFAULT_ENTRY_LIMITS.entryWork
const MAX_WORK = 4 * MAX_WORK_A_PEER
/** What keeping one more part of a stroke counts for, however little it covers. */
const WORK_A_PART = 2000

type Doodle = Unstamped<StrokeEntry | ShapeEntry>

interface Heard {
  readonly peer: number
  readonly ink: LiveInk
  /** Its first part. Later packets cannot change the brush. */
  readonly doodle: Doodle
  /** Of a stroke, the points from `start` up to `end` show. */
  readonly start: number
  end: number
  last: Point | undefined
  work: number
  /** The part of `work` that goes with the tail. */
  tailWork: number
  /** Whether its latest points cost too much to show. */
  isStalled: boolean
  heardAt: number
}

/** The others' cursors, and their doodles and edits in progress. Nobody has checked these, so all that they may cost is bounded here. */
export class OthersInk {
  private readonly heard = new Map<string, Heard>()
  private unread: { readonly batch: Uint8Array; readonly heardAt: number }[] = []
  /** By sender: the last packet of the batches that were dropped unread, for its cursor. */
  private readonly overflow = new Map<number, Uint8Array>()
  private sweeper: ReturnType<typeof setInterval> | undefined
  private readonly edits: OthersEdits
  private readonly picture: PictureSource
  private readonly presence: Presence
  private readonly isEntry: (key: string) => boolean

  constructor(picture: PictureSource, presence: Presence, isEntry: (key: string) => boolean) {
    this.edits = new OthersEdits(picture)
    this.picture = picture
    this.presence = presence
    this.isEntry = isEntry
    presence.on('left', (peer) => {
      this.overflow.delete(peer)
      this.dropWhere((heard) => heard.peer === peer)
    })
  }

  /** Costs little until `catchUp`, which a client that never looks never calls. */
  receive(batch: Uint8Array): void {
    this.unread.push({ batch, heardAt: performance.now() })
    const dropped = this.unread.length > MAX_UNREAD_BATCHES && this.unread.shift()
    if (!dropped) return
    for (const { sender, packet } of readBatch(dropped.batch)) {
      if (this.presence.has(sender)) this.overflow.set(sender, packet)
    }
  }

  catchUp(): void {
    for (const [sender, packet] of this.overflow) {
      this.overflow.delete(sender)
      const content = readPacket(packet)
      if (content) this.presence.moveCursor(sender, content.cursor)
    }
    for (const { batch, heardAt } of this.unread.splice(0)) {
      for (const { sender, packet } of readBatch(batch)) {
        const content = this.presence.has(sender) && readPacket(packet)
        if (!content) continue
        if (content.update && performance.now() - heardAt < SILENT_MS) this.hear(sender, content.update, heardAt)
        this.presence.moveCursor(sender, content.cursor)
      }
    }
    this.edits.showHeard()
  }

  replaceWith(entries: readonly KeyedEntry[]): void {
    if (this.heard.size > 0) for (const { key } of entries) this.drop(key)
    if (!this.edits.isEmpty) for (const { key } of entries) this.edits.drop(key)
  }

  close(): void {
    this.unread = []
    this.dropWhere(() => true)
    clearInterval(this.sweeper)
  }

  private hear(peer: number, update: InkUpdate, heardAt: number): void {
    const known = this.heard.get(update.key)
    if (known ? known.peer !== peer : this.isEntry(update.key)) return
    if (known) known.heardAt = heardAt
    this.sweeper ??= setInterval(() => this.sweep(), KEEP_ALIVE_MS)
    if (!update.doodle) this.edits.hear(update.key, update.edit, { peer, heardAt })
    try {
      if (!update.doodle) this.drop(update.key)
      else if (known?.doodle.kind === 'stroke' && update.doodle.kind === 'stroke' && update.start >= known.start) {
        this.extend(known, known.doodle, update.doodle, update.start)
      } else this.begin(update.key, { peer, doodle: update.doodle, start: update.start, heardAt })
      if (update.doodle && update.doodle.kind === 'stroke') this.showTail(update.key, update.tail)
    } catch (error) {
      // Ink that could not be an entry is ignored.
      if (!(error instanceof CodoodleError)) throw error
    }
  }

  private begin(key: string, first: Pick<Heard, 'peer' | 'doodle' | 'start' | 'heardAt'>): void {
    const { peer, doodle, start } = first
    parseEntry({ ...doodle, author: 'peer', clock: 1 }, DEFAULT_ENTRY_LIMITS)
    const ink = this.heard.get(key)?.ink
    const work = this.workOf(doodle)
    if (!this.canAfford(peer, work - (this.heard.get(key)?.work ?? 0), ink ? 0 : 1)) return
    const points = doodle.kind === 'stroke' ? unpackPoints(doodle.points) : []
    const heard = {
      ...first,
      ink: ink ?? this.picture.createInk(),
      end: start + points.length,
      last: points.at(-1),
      work,
      tailWork: 0,
      isStalled: false,
    }
    this.heard.set(key, heard)
    this.picture.inks.add(heard.ink)
    this.picture.invalidate(heard.ink.replace(doodle))
  }

  /** Points that were lost on the way are bridged by a straight line. */
  private extend(heard: Heard, brush: Unstamped<StrokeEntry>, part: Unstamped<StrokeEntry>, start: number): void {
    const end = start + countPoints(part.points)
    if (end <= heard.end || !heard.last) return
    const seen = Math.max(0, heard.end - start)
    const points = unpackPoints(part.points).slice(seen)
    const work =
      WORK_A_PART + this.workOf({ ...brush, points: packPoints([heard.last, ...points]), pressure: undefined })
    heard.isStalled = !this.canAfford(heard.peer, work, 0)
    if (heard.isStalled) return
    heard.work += work
    heard.end = end
    heard.last = points.at(-1)
    this.picture.invalidate(heard.ink.extend(points, part.pressure?.subarray(seen)))
  }

  private showTail(key: string, tail: Tail | undefined): void {
    const heard = this.heard.get(key)
    if (heard?.doodle.kind !== 'stroke' || !heard.last) return
    const points = tail ? unpackPoints(tail.points) : []
    const work = tail
      ? this.workOf({ ...heard.doodle, points: packPoints([heard.last, ...points]), pressure: undefined })
      : 0
    const isShown = !heard.isStalled && this.canAfford(heard.peer, work - heard.tailWork, 0)
    heard.work += (isShown ? work : 0) - heard.tailWork
    heard.tailWork = isShown ? work : 0
    this.picture.invalidate(heard.ink.setTail(isShown ? points : [], tail?.pressure))
  }

  /** Nearly all of a soft stroke's work is area, so on a small picture that much more of it can show. */
  private workOf(doodle: Doodle): number {
    if (doodle.kind !== 'stroke' || !doodle.softness) return workOf(doodle)
    const { width, height } = this.picture.projection.base
    return Math.ceil(workOf(doodle) * clamp((width * height) / WHOLE_OUTPUT, 1 / 16, 1))
  }

  private canAfford(peer: number, moreWork: number, moreInks: number): boolean {
    let [work, peersWork, peersInks] = [moreWork, moreWork, moreInks]
    for (const heard of this.heard.values()) {
      work += heard.work
      if (heard.peer !== peer) continue
      peersWork += heard.work
      peersInks++
    }
    const isFew = this.heard.size + moreInks <= MAX_INKS && peersInks <= MAX_INKS_A_PEER
    return isFew && work <= MAX_WORK && peersWork <= MAX_WORK_A_PEER
  }

  private sweep(): void {
    this.dropWhere(({ heardAt }) => performance.now() - heardAt > SILENT_MS)
    if (this.heard.size > 0 || !this.edits.isEmpty) return
    clearInterval(this.sweeper)
    this.sweeper = undefined
  }

  private dropWhere(isGone: (heard: Pick<Heard, 'peer' | 'heardAt'>) => boolean): void {
    this.edits.dropWhere(isGone)
    for (const [key, heard] of this.heard) if (isGone(heard)) this.drop(key)
  }

  private drop(key: string): void {
    const heard = this.heard.get(key)
    if (!heard) return
    this.heard.delete(key)
    this.picture.erase(heard.ink)
  }
}
