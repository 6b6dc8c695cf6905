import type { Point } from '../../../shared/document/entry.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Pixels, Region, Size } from '../../../shared/pixels.ts'
import { tileRegion } from '../../../shared/protocol/tiles.ts'
import type { HitOptions, PictureView, ReadOptions, ViewEvents, WatchOptions } from '../api/picture.ts'
import { Events } from '../events.ts'
import { type ImageTile, keyOf } from '../tiles/image-tile.ts'
import type { TileHold } from '../tiles/tile-store.ts'
import { abortable } from '../waiting.ts'
import { ChangeBatch, type Changed } from './changes.ts'
import { doodlesAt, doodlesIn } from './find-doodles.ts'
import { tilesToWatchOfParts } from './image-tiles.ts'
import type { Painter } from './painter.ts'
import type { PictureSource } from './picture-source.ts'
import { checkedRegion, scaled, wholeOf } from './regions.ts'
import type { ScaledDoodles } from './scaled-doodles.ts'
import type { ScaledProjection } from './scaled-projection.ts'
import { tilesToWatch } from './wanted-tiles.ts'

/** A view holds its tiles in memory, so this bounds it. No phone's canvas is larger. */
const MAX_WATCHED_PIXELS = 4096 * 4096

interface WatchedTile {
  readonly hold: TileHold
  state: 'loading' | 'here' | CodoodleError
}

/** One level of a picture, kept up to date, with the tiles of one region held in memory. */
export class View extends Events<ViewEvents> implements PictureView {
  readonly scale: number
  progress = 1
  private readonly source: PictureSource
  private readonly level: number
  private readonly doodles: ScaledDoodles
  private readonly changes = new ChangeBatch((changed) => this.announce(changed))
  private readonly stops: (() => void)[]
  private readonly waiting: (() => void)[] = []
  private watched: { readonly region: Region; readonly lossy?: boolean } | undefined
  private tiles = new Map<string, WatchedTile>()
  /** Those of `tiles` that placed images need, to tell quickly whether a change needs others. */
  private imageKeys = ''
  private isClosed = false

  constructor(source: PictureSource, level: number) {
    super()
    this.scale = 2 ** -level
    this.source = source
    this.level = level
    this.doodles = source.doodlesAt(level)
    this.stops = [
      this.doodles.use(),
      this.doodles.on('change', (changed) => {
        this.report(changed)
        if (this.imageTiles().map(keyOf).join() !== this.imageKeys) this.holdWatched()
      }),
      source.on('ink', (region) => this.isReady && this.report(this.doodles.showing().reachOf(region))),
      source.on('replaced', () => {
        this.changes.add('all')
        this.holdWatched()
      }),
    ]
  }

  get size(): Size {
    return this.projection.size
  }

  get isReady(): boolean {
    return this.doodles.isReady
  }

  watch(region: Region, { lossy }: WatchOptions = {}): void {
    this.requireOpen()
    const checked = checkedRegion(region, this.size)
    if (checked.width * checked.height > MAX_WATCHED_PIXELS) {
      const given = `${checked.width}×${checked.height}`
      throw new CodoodleError('invalid-region', `A view can watch 4096×4096 pixels, not ${given}. Use a smaller scale.`)
    }
    this.watched = { region: checked, lossy }
    this.holdWatched()
  }

  read(region: Region, options: ReadOptions = {}): Pixels<ArrayBuffer> {
    this.requireOpen()
    const { source, doodles } = this
    const pixels = source.paintProjected(doodles.showing(), source.tiledBase(), region, options)
    doodles.noteRead(this.projection.sourceOf(region))
    return pixels
  }

  authorAt(point: Point): string | undefined {
    this.requireOpen()
    return this.doodles.showing().authorAt(point, this.projection)
  }

  doodlesAt(point: Point, options?: HitOptions): string[] {
    return doodlesAt(this.painterToSearch(), this.projection, point, options)
  }

  doodlesIn(box: Region): string[] {
    return doodlesIn(this.painterToSearch(), this.projection, box)
  }

  async loaded(): Promise<void> {
    const { lifetime } = this.source.parts
    for (;;) {
      this.requireOpen()
      await this.doodles.caughtUp()
      const states = [...this.tiles.values()].map(({ state }) => state)
      const failure = states.find((state) => state instanceof CodoodleError)
      if (failure) throw failure
      if (!this.isClosed && !states.includes('loading')) return
      if (!this.isClosed) await abortable(new Promise<void>((resolve) => this.waiting.push(resolve)), lifetime)
    }
  }

  close(): void {
    if (this.isClosed) return
    this.isClosed = true
    this.watched = undefined
    for (const stop of this.stops) stop()
    this.holdWatched()
  }

  private get projection(): ScaledProjection {
    return this.source.projectionAt(this.level)
  }

  /** `changed` is in the base's pixels. */
  private report(changed: Changed): void {
    const shown = changed === 'all' ? changed : this.projection.reachOf(changed)
    if (shown) this.changes.add(shown)
  }

  private requireOpen(): void {
    if (this.isClosed) throw new CodoodleError('closed', 'The view was closed.')
  }

  private painterToSearch(): Painter {
    this.requireOpen()
    this.source.requireEveryDoodle()
    return this.doodles.showing()
  }

  private holdWatched(): void {
    const { source, watched, level, tiles: before } = this
    const format = watched?.lossy ? 'webp' : 'png'
    const wanted =
      source.base && watched ? tilesToWatch(source.base, level, this.projection.sourceOf(watched.region), format) : []
    const images = this.imageTiles()
    this.imageKeys = images.map(keyOf).join()
    // An image may be placed twice, or be the base too.
    const unique = new Map([...wanted, ...images].map((tile) => [keyOf(tile), tile]))
    this.tiles = new Map(Array.from(unique, ([key, tile]) => [key, before.get(key) ?? this.hold(tile)]))
    for (const [key, { hold }] of before) if (!this.tiles.has(key)) hold.release()
    this.publishProgress()
  }

  private imageTiles(): ImageTile[] {
    if (!this.watched || !this.isReady) return []
    return tilesToWatchOfParts(this.doodles.showing().imagesUnder(this.projection.sourceOf(this.watched.region)))
  }

  private hold(tile: ImageTile): WatchedTile {
    const { tiles, lifetime, onError } = this.source.parts
    const isHere = tiles.peek(tile.of, tile, tile.format) !== undefined
    const watched: WatchedTile = { hold: tiles.hold(tile), state: isHere ? 'here' : 'loading' }
    const settle = (state: WatchedTile['state']): void => {
      if (this.tiles.get(keyOf(tile)) !== watched || lifetime.aborted) return
      const isFirstFailure = [...this.tiles.values()].every((other) => typeof other.state === 'string')
      watched.state = state
      if (state === 'here') this.showArrived(tile)
      else if (state instanceof CodoodleError && isFirstFailure) onError(state)
      this.publishProgress()
    }
    watched.hold.arrival.then(() => settle('here'), settle)
    return watched
  }

  private showArrived(tile: ImageTile): void {
    this.doodles.refreshImages()
    if (tile.of.image !== this.source.base?.image) return
    // A coarser tile is enlarged into the pixels around it too.
    const factor = 2 ** (tile.level - this.level)
    this.report(scaled(tileRegion(tile.of, tile), factor, this.doodles.size, factor > 1 ? factor : 0))
  }

  private publishProgress(): void {
    for (const resolve of this.waiting.splice(0)) resolve()
    const loading = [...this.tiles.values()].filter(({ state }) => state === 'loading').length
    const progress = loading === 0 ? 1 : 1 - loading / this.tiles.size
    if (progress === this.progress) return
    this.progress = progress
    if (!this.isClosed) this.emit('progress', progress)
  }

  private announce(changed: Region[] | 'all'): void {
    if (!this.isClosed && this.size.width > 0) this.emit('change', changed === 'all' ? [wholeOf(this.size)] : changed)
  }
}
