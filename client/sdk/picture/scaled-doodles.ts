import type { EditEntry, KeyedEntry } from '../../../shared/document/entry.ts'
import type { Region, Size } from '../../../shared/pixels.ts'
import { levelSize } from '../../../shared/protocol/tiles.ts'
import { isSameSize } from '../../../shared/raster/grid.ts'
import type { Tiles } from '../../../shared/replay/replay.ts'
import { Events } from '../events.ts'
import type { TileStore } from '../tiles/tile-store.ts'
import { pause } from '../waiting.ts'
import type { Changed } from './changes.ts'
import { Painter } from './painter.ts'

const ENTRIES_A_STEP = 50
/** Short enough to leave a page the rest of its frame. */
const SLICE_MS = 12
/** In image tiles of 1 MiB at most: while the level is in use, and after. */
const PAINTED_TILES = 64
const IDLE_PAINTED_TILES = 12

/** What one level is to show. */
export interface Subject {
  readonly picture: Size
  readonly entries: readonly KeyedEntry[]
  readonly backdrop?: Tiles
  /** Where placed images are read from. */
  readonly tiles: Pick<TileStore, 'peek'>
  /** How many of the entries count, in replay order. */
  readonly limit?: number
}

/**
 * Keeps the painter of one level up to date. Adding an entry to a replay takes time, so entries wait in a queue. It is
 * worked off in slices while the level is in use, and at once when someone cannot wait.
 */
export class ScaledDoodles extends Events<{ change: Changed }> {
  users = 0
  private readonly level: number
  private readonly lifetime: AbortSignal
  private latest: Painter
  /** It is `latest`, or goes on showing until that has caught up for the first time. */
  private shown: Painter | undefined
  private queue: KeyedEntry[]
  private added = 0
  private limit: number | undefined
  private timer: ReturnType<typeof setTimeout> | undefined

  constructor(level: number, subject: Subject, lifetime: AbortSignal) {
    super()
    this.level = level
    this.lifetime = lifetime
    this.latest = new Painter(subject.picture, level, subject.tiles, subject.backdrop)
    this.queue = [...subject.entries]
    this.limit = subject.limit
  }

  get size(): Size {
    return this.latest.size
  }

  /** Whether `showing` answers without first working off the queue. */
  get isReady(): boolean {
    return this.shown !== undefined
  }

  private get isCurrent(): boolean {
    return this.shown === this.latest && this.queue.length === 0
  }

  /** It may be a moment behind. */
  showing(): Painter {
    return this.shown ?? this.current()
  }

  current(): Painter {
    if (!this.isCurrent) this.addQueued(this.queue.length)
    return this.latest
  }

  /** Resolves once `current` would not have to work, or nobody uses the level any more. */
  async caughtUp(): Promise<void> {
    while (!this.isCurrent && this.users > 0) await pause(SLICE_MS, this.lifetime)
  }

  /** Keeps the level up to date until the function that it returns is called. */
  use(): () => void {
    this.users++
    this.work()
    return () => {
      if (--this.users === 0) this.shown?.trim(IDLE_PAINTED_TILES)
    }
  }

  /** Frees what was read longest ago, so that panning about a large picture does not fill memory. */
  noteRead(region: Region): void {
    this.shown?.trim(PAINTED_TILES, region)
  }

  startOver({ picture, entries, tiles, backdrop, limit }: Subject): void {
    if (!isSameSize(this.size, levelSize(picture, this.level))) this.shown = undefined
    this.latest = new Painter(picture, this.level, tiles, backdrop)
    this.queue = [...entries]
    this.added = 0
    this.limit = limit
    this.work()
  }

  add(entries: readonly KeyedEntry[]): void {
    const isFew = entries.length <= ENTRIES_A_STEP
    for (const keyed of entries) this.queue.push(keyed)
    // A stroke must show the moment that its live ink goes, however many entries are ahead of it.
    if (isFew && this.users > 0 && this.shown) this.report(this.shown.add(entries))
    if (this.timer === undefined) this.work()
  }

  setLimit(count: number): void {
    this.limit = count
    if (this.isCurrent) this.report(this.latest.limit(count))
  }

  /** Call it when tiles of placed images may have arrived. */
  refreshImages(): void {
    this.report(this.shown?.refreshImages() ?? [])
  }

  /** Reports where the picture with live ink differs between the two. */
  changeTentative(before: readonly EditEntry[], after: readonly EditEntry[]): void {
    // A read without live ink may have taken them away.
    this.shown?.showTentative(before)
    this.report(this.shown?.showTentative(after) ?? [])
  }

  private work(): void {
    clearTimeout(this.timer)
    this.timer = undefined
    if (this.users === 0 || this.lifetime.aborted) return
    const deadline = performance.now() + SLICE_MS
    while (!this.isCurrent && performance.now() < deadline) this.addQueued(ENTRIES_A_STEP)
    if (!this.isCurrent) this.timer = setTimeout(() => this.work())
  }

  private addQueued(count: number): void {
    const { latest, queue } = this
    const changes = latest.add(queue.slice(this.added, this.added + count))
    this.added += count
    if (this.added >= queue.length) {
      this.queue = []
      this.added = 0
    }
    if (this.shown === latest) {
      this.report(changes)
    } else if (this.queue.length === 0) {
      if (this.limit !== undefined) latest.limit(this.limit)
      this.shown = latest
      if (this.users > 0) this.emit('change', 'all')
    }
  }

  private report(changes: readonly Changed[]): void {
    for (const changed of changes) this.emit('change', changed)
  }
}
