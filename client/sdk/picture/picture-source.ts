import { setIfUndefined } from 'lib0/map'
import { type Doodle, describeDoodle } from '../../../shared/document/describe-doodle.ts'
import type { EditContext } from '../../../shared/document/draft-edit.ts'
import type { BaseEntry, EditEntry, KeyedEntry, Point } from '../../../shared/document/entry.ts'
import type { Layer } from '../../../shared/document/layer-index.ts'
import { requireLayer } from '../../../shared/document/layer-rules.ts'
import { Timeline } from '../../../shared/document/timeline.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Pixels, Region, Size } from '../../../shared/pixels.ts'
import { isSameSize } from '../../../shared/raster/grid.ts'
import { Projection } from '../../../shared/raster/projection.ts'
import { LiveInk } from '../../../shared/replay/live-ink.ts'
import { type BlendedPlane, planesOfLayer } from '../../../shared/replay/planes.ts'
import type { PictureEvents, ReadOptions } from '../api/picture.ts'
import { Events } from '../events.ts'
import type { TileStore } from '../tiles/tile-store.ts'
import type { BaseImages } from './base-images.ts'
import { ChangeBatch, type Changed } from './changes.ts'
import { HeldImages } from './held-images.ts'
import { tilesOfParts } from './image-tiles.ts'
import { type Content, levelOfBackdrop, type Painter } from './painter.ts'
import { pixelsFor, wholeOf } from './regions.ts'
import { ScaledDoodles, type Subject } from './scaled-doodles.ts'
import { ScaledProjection } from './scaled-projection.ts'
import { NO_EDITS, withTentative } from './tentative-edits.ts'
import { TiledImage } from './tiled-image.ts'

/** Levels that nobody uses are kept for a zoom back to them. So is level 0, which is the slowest to make. */
const IDLE_LEVELS = 2

/** What the room's picture and those of its history share. */
export interface PictureParts {
  readonly tiles: TileStore
  readonly bases: BaseImages
  readonly lifetime: AbortSignal
  onError(error: CodoodleError): void
}

export interface PlaneChoice {
  /** In place of those of the layers that show. */
  readonly planes?: readonly BlendedPlane[]
}

interface SourceEvents {
  /** Another base shows, or other content, or it is cropped or turned otherwise. */
  replaced: undefined
  /** Live ink changed in this region of the full-size base. */
  ink: Region
  /** A live edit began, changed or ended. */
  tentative: undefined
}

/**
 * A timeline over its base and under live ink, at whichever levels are read, and word of where that changes. No level
 * costs anything until it is asked for, not even the full size. Painters, tiles and ink work in the base's pixels; a
 * read crops and turns them last.
 */
export class PictureSource extends Events<SourceEvents> {
  readonly parts: PictureParts
  readonly inks = new Set<LiveInk>()
  readonly close: () => void
  /** 0×0 until there is a base. */
  projection = new Projection({ width: 0, height: 0 })
  base: BaseEntry | undefined
  private content: Content = { timeline: new Timeline() }
  private count: number | undefined
  /** By the key that each one's entry will have. */
  private readonly liveEdits = new Map<string, readonly EditEntry[]>()
  /** Those of all live edits. Like ink, they show only in a read with live ink. */
  private tentative = NO_EDITS
  /** The least recently used first. */
  private readonly levels = new Map<number, ScaledDoodles>()
  private readonly changes = new ChangeBatch((changed) => this.announce(changed))
  private readonly heldImages: HeldImages
  private announced = this.projection
  private readonly scaledProjections = new Map<number, ScaledProjection>()
  private readonly events: Pick<Events<PictureEvents>, 'emit' | 'isHeard'>

  constructor(parts: PictureParts, events: PictureSource['events']) {
    super()
    this.parts = parts
    this.events = events
    this.heldImages = new HeldImages(parts.tiles, (error) => {
      if (!error) this.levels.get(0)?.refreshImages()
      else if (!parts.lifetime.aborted) parts.onError(error)
    })
    const stop = parts.bases.on('arrived', (hash) => hash === this.base?.image && this.changes.add('all'))
    this.close = () => {
      stop()
      this.heldImages.hold([])
    }
  }

  get size(): Size {
    return this.projection.size
  }

  get layers(): readonly Layer[] {
    return this.content.timeline.layers()
  }

  get hasBase(): boolean {
    return this.base !== undefined && this.parts.bases.has(this.base.image)
  }

  /** Whether a view or a listener would learn of a change. */
  get isWatched(): boolean {
    return this.isHeard('ink') || this.events.isHeard('change')
  }

  /** Above 0 while a reduced preview shows, whose doodles lack the detail of finer levels. */
  get finestLevel(): number {
    return levelOfBackdrop(this.projection.base, this.content.backdrop) ?? 0
  }

  get editContext(): EditContext {
    return { timeline: this.content.timeline, picture: this.projection.base }
  }

  show(content: Content): void {
    this.content = content
    this.followBase()
    this.startOver()
  }

  /** Adds entries to the timeline that shows. */
  add(entries: readonly KeyedEntry[]): void {
    // A tentative edit would hide what the entries change in the picture without live ink.
    this.changeTentative(NO_EDITS)
    this.update(
      () => entries.map((keyed) => this.content.timeline.add(keyed)),
      (doodles) => doodles.add(entries),
    )
    if (this.liveEdits.size > 0) this.changeTentative([...this.liveEdits.values()].flat())
  }

  /** Shows only the first `count` entries. */
  limit(count: number): void {
    const change = (): void => {
      this.count = count
      this.content.timeline.limit(count)
    }
    this.update(change, (doodles) => doodles.setLimit(count))
  }

  /** It shows once it is in `inks`. */
  createInk(): LiveInk {
    const baseSize = (): Size => this.projection.base
    return new LiveInk({
      get size() {
        return baseSize()
      },
    })
  }

  /** Reports a change of live ink. */
  invalidate(region: Region | undefined): void {
    if (!region) return
    this.emit('ink', region)
    this.report(region)
  }

  erase(ink: LiveInk): void {
    if (this.inks.delete(ink)) this.invalidate(ink.bounds)
  }

  hasTentative(key: string): boolean {
    return this.liveEdits.has(key)
  }

  /** Shows a live edit as these edits, or no more. */
  showTentative(key: string, edits: readonly EditEntry[] | undefined): void {
    if (edits) this.liveEdits.set(key, edits)
    else if (!this.liveEdits.delete(key)) return
    this.changeTentative(this.liveEdits.size > 0 ? [...this.liveEdits.values()].flat() : NO_EDITS)
    this.emit('tentative', undefined)
  }

  describe(key: string, liveInk = false): Doodle | undefined {
    const { timeline } = this.content
    const edits = liveInk ? this.tentative.filter(({ targets }) => targets.includes(key)) : NO_EDITS
    const placement = timeline.isVisible(key) && withTentative(timeline, edits, () => timeline.placementOf(key))
    return placement ? describeDoodle(placement, this.projection) : undefined
  }

  /** A preview's doodles are only pixels, so an answer would leave most of them out. */
  requireEveryDoodle(): void {
    if (this.content.isWhole !== false) return
    throw new CodoodleError('still-syncing', 'Cannot find doodles until the whole room is here. Try again once online.')
  }

  projectionAt(level: number): ScaledProjection {
    return setIfUndefined(this.scaledProjections, level, () => new ScaledProjection(this.projection, level))
  }

  doodlesAt(level: number): ScaledDoodles {
    const doodles = this.levels.get(level) ?? this.createLevel(level)
    this.levels.delete(level)
    const idle = [...this.levels].filter(([other, { users }]) => other > 0 && users === 0)
    for (const [other] of idle.slice(0, -IDLE_LEVELS)) this.levels.delete(other)
    this.levels.set(level, doodles)
    return doodles
  }

  /** The base as far as its tiles are in memory. */
  tiledBase(finerLevels?: number): TiledImage | undefined {
    return this.base && new TiledImage(this.parts.tiles, this.base, finerLevels)
  }

  /** Every read, at any level, ends here: the base, its filters, the doodles, then live ink. */
  paint(
    painter: Painter,
    base: TiledImage | undefined,
    region: Region,
    options: ReadOptions & PlaneChoice,
  ): Pixels<ArrayBuffer> {
    const pixels = pixelsFor(region, painter.size, options.out)
    const inks = options.liveInk ? this.inks : []
    painter.showTentative(options.liveInk ? this.tentative : NO_EDITS)
    if (options.layer === 'doodle') {
      painter.readDoodle(region, pixels.data, inks, options.planes)
    } else if (options.layer !== undefined) {
      painter.readDoodle(region, pixels.data, inks, planesOfLayer(requireLayer(options.layer, this.layers).id))
    } else {
      if (base) base.read(painter.level, region, pixels.data)
      else pixels.data.fill(0)
      painter.flatten(region, pixels.data, inks, options.planes)
    }
    return pixels
  }

  /** As `paint`, for a region of the picture as it shows. */
  paintProjected(
    painter: Painter,
    base: TiledImage | undefined,
    region: Region,
    options: ReadOptions,
  ): Pixels<ArrayBuffer> {
    if (this.projection.isIdentity) return this.paint(painter, base, region, options)
    const projection = this.projectionAt(painter.level)
    const pixels = pixelsFor(region, projection.size, options.out)
    if (pixels.data.length === 0) return pixels
    const source = this.paint(painter, base, projection.sourceOf(region), { ...options, out: undefined })
    return projection.project(source, region, pixels.data)
  }

  /** At full size, over the whole exact base or none of it. */
  read(region: Region, options: ReadOptions = {}): Pixels<ArrayBuffer> {
    const isBaseHere = options.layer === undefined && this.base && this.parts.bases.get(this.base).isHere
    this.holdImages(options.liveInk)
    return this.paintProjected(this.doodlesAt(0).current(), isBaseHere ? this.tiledBase() : undefined, region, options)
  }

  async pixels(): Promise<Pixels<ArrayBuffer>> {
    const { bases } = this.parts
    // The base may be replaced while it downloads, and images may be placed.
    for (;;) {
      const { base } = this
      const areImagesHere = this.holdImages()
      if (base && !bases.get(base).isHere) {
        await bases.get(base).arrival.catch((error) => {
          if (this.base === base) throw error
        })
      } else if (areImagesHere) break
      else await this.heldImages.arrived()
    }
    return this.read(wholeOf(this.size))
  }

  authorAt(point: Point): string | undefined {
    return this.doodlesAt(0).current().authorAt(point, this.projectionAt(0))
  }

  /** Fetches the placed images that the full-size picture shows, and says whether they are here. */
  private holdImages(liveInk = false): boolean {
    const doodles = this.doodlesAt(0)
    doodles.current().showTentative(liveInk ? this.tentative : NO_EDITS)
    const tiles = tilesOfParts(doodles.current().imagesUnder(this.projection.crop))
    this.heldImages.hold(tiles)
    doodles.refreshImages()
    return tiles.every((tile) => this.parts.tiles.peek(tile.of, tile, 'png'))
  }

  private changeTentative(edits: readonly EditEntry[]): void {
    const before = this.tentative
    if (edits === before) return
    const full = this.events.isHeard('change') ? this.doodlesAt(0) : undefined
    full?.current()
    this.tentative = edits
    for (const doodles of this.levels.values()) {
      if (doodles.users > 0 || doodles === full) doodles.changeTentative(before, edits)
    }
  }

  private update(changeTimeline: () => void, changeLevel: (doodles: ScaledDoodles) => void): void {
    const { base, projection } = this
    // Only a full-size replay knows the regions that `change` reports.
    const full = this.events.isHeard('change') ? this.doodlesAt(0) : undefined
    full?.current()
    changeTimeline()
    this.followBase()
    if (!isSameSize(projection.base, this.projection.base)) {
      this.startOver()
      return
    }
    for (const doodles of this.levels.values()) changeLevel(doodles)
    full?.current()
    if (projection !== this.projection) this.changes.add('all')
    if (base !== this.base || projection !== this.projection) this.emit('replaced', undefined)
  }

  private followBase(): void {
    this.base = this.content.timeline.base()?.entry
    const projection = this.content.timeline.projection()
    if (projection.equals(this.projection)) return
    this.projection = projection
    this.scaledProjections.clear()
  }

  private startOver(): void {
    for (const [level, doodles] of this.levels) {
      if (doodles.users > 0) doodles.startOver(this.subject())
      else this.levels.delete(level)
    }
    this.changes.add('all')
    this.emit('replaced', undefined)
  }

  private subject(): Subject {
    const { timeline, backdrop } = this.content
    return {
      picture: this.projection.base,
      entries: timeline.ordered(),
      tiles: this.parts.tiles,
      backdrop,
      limit: this.count,
    }
  }

  private createLevel(level: number): ScaledDoodles {
    const doodles = new ScaledDoodles(level, this.subject(), this.parts.lifetime)
    if (level === 0) doodles.on('change', (changed) => this.report(changed))
    return doodles
  }

  private report(changed: Changed): void {
    if (!this.events.isHeard('change')) return
    const shown = changed === 'all' ? changed : this.projectionAt(0).reachOf(changed)
    if (shown) this.changes.add(shown)
  }

  private announce(changed: Region[] | 'all'): void {
    const { size, projection } = this
    if (!projection.equals(this.announced)) {
      this.announced = projection
      this.events.emit('resize', size)
    }
    if (size.width > 0) this.events.emit('change', changed === 'all' ? [wholeOf(size)] : changed)
  }
}
