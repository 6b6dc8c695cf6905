import type { EditEntry, KeyedEntry, Point } from '../../../shared/document/entry.ts'
import type { Timeline } from '../../../shared/document/timeline.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Region, Size } from '../../../shared/pixels.ts'
import { levelSize, tileRegion, tilesIn, topLevel } from '../../../shared/protocol/tiles.ts'
import { blendPixel, PLAIN } from '../../../shared/raster/blend.ts'
import { FilterChain } from '../../../shared/raster/filters.ts'
import { isSameSize } from '../../../shared/raster/grid.ts'
import type { ImagePart } from '../../../shared/raster/image-source.ts'
import { LiveInk } from '../../../shared/replay/live-ink.ts'
import type { BlendedPlane, Plane } from '../../../shared/replay/planes.ts'
import { type Change, Replay, type Tiles } from '../../../shared/replay/replay.ts'
import type { TileStore } from '../tiles/tile-store.ts'
import type { Changed } from './changes.ts'
import { ImageTiles } from './image-tiles.ts'
import { scaled } from './regions.ts'
import { doubled, halved, type Level } from './resample.ts'
import type { ScaledProjection } from './scaled-projection.ts'
import { NO_EDITS } from './tentative-edits.ts'

/** What a picture is painted from. */
export interface Content {
  readonly timeline: Timeline
  /** From a preview: the doodles beneath those of `timeline`, painted at one level of the picture. */
  readonly backdrop?: Tiles
  /** False while `timeline` lacks the room's earlier entries. */
  readonly isWhole?: boolean
}

/**
 * Paints filters, doodles and live ink at one level of a picture, with a replay of that size. Over a preview the replay
 * has the backdrop's size instead, and its doodle is resampled.
 */
export class Painter {
  readonly level: number
  readonly size: Size
  /** Of the replay. */
  private readonly paintedLevel: number
  private readonly picture: Size
  private readonly replay: Replay
  private readonly images: ImageTiles
  private readonly inks = new WeakMap<LiveInk, LiveInk>()
  /** The image tiles under which `trim` has noted painted pixels, the least recent first. */
  private readonly painted = new Map<string, Region>()
  private tentative = NO_EDITS

  constructor(picture: Size, level: number, tiles: Pick<TileStore, 'peek'>, backdrop?: Tiles) {
    this.picture = picture
    this.level = level
    this.size = levelSize(picture, level)
    this.paintedLevel = levelOfBackdrop(picture, backdrop) ?? level
    this.images = new ImageTiles(tiles)
    this.replay = new Replay({ size: levelSize(picture, this.paintedLevel), backdrop, images: this.images.source })
  }

  add(entries: readonly KeyedEntry[]): Changed[] {
    return this.changesOf(this.replay.add(entries))
  }

  limit(count: number): Changed[] {
    return this.changesOf(this.replay.limit(count))
  }

  /** Costs nothing if these are the ones that it was last given. */
  showTentative(edits: readonly EditEntry[]): Changed[] {
    if (edits === this.tentative) return []
    this.tentative = edits
    return this.changesOf(this.replay.showTentative(edits))
  }

  /** The parts of placed images that a read of this region needs. */
  imagesUnder(region: Region): ImagePart[] {
    const isResampled = this.level !== this.paintedLevel
    const factor = 2 ** (this.level - this.paintedLevel)
    return this.replay.imagesUnder(scaled(region, factor, this.replay.size, isResampled ? 2 : 0))
  }

  /** Repaints the placed images whose tiles have arrived since it lacked them. */
  refreshImages(): Changed[] {
    return [...this.images.takeArrivals()].flatMap(({ image, region }) =>
      this.changesOf(this.replay.refreshImage(image, region)),
    )
  }

  /** Where a change in a region of the full-size picture shows. Thin lines are a pixel wide at every level. */
  reachOf(region: Region): Region {
    return this.fromReplay(scaled(region, 2 ** -this.paintedLevel, this.replay.size, 2))
  }

  /** `rgba` holds the base's pixels. */
  flatten(region: Region, rgba: Uint8Array, inks: Iterable<LiveInk>, planes = this.replay.planes): void {
    if (this.paintedLevel === this.level) {
      this.replay.flatten(region, rgba, this.scaledInks(inks), planes)
      return
    }
    new FilterChain(this.replay.timeline.filters()).apply(rgba)
    this.layResampled(region, rgba, inks, planes)
  }

  readDoodle(region: Region, out: Uint8Array, inks: Iterable<LiveInk>, planes = this.replay.planes): void {
    if (this.paintedLevel === this.level) this.replay.readDoodle(region, out, this.scaledInks(inks), planes)
    else this.layResampled(region, out.fill(0), inks, planes)
  }

  authorAt(point: Point, projection: ScaledProjection): string | undefined {
    if (!Array.isArray(point)) {
      throw new CodoodleError('bad-request', `A point must be [x, y], not ${JSON.stringify(point)}.`)
    }
    const { width, height } = projection.size
    if (!(point[0] >= 0 && point[1] >= 0 && point[0] < width && point[1] < height)) return undefined
    const [x, y] = projection.pixelUnder(point)
    const factor = 2 ** (this.level - this.paintedLevel)
    this.showTentative(NO_EDITS)
    return this.replay.doodleAt(Math.floor(x * factor), Math.floor(y * factor))?.entry.author
  }

  doodlesIn(box: Region, projection: ScaledProjection): string[] {
    const region = projection.under(box)
    if (!region) return []
    this.showTentative(NO_EDITS)
    return this.replay.doodlesIn(scaled(region, 2 ** (this.level - this.paintedLevel), this.replay.size))
  }

  /** Frees painted pixels, but for those of the `kept` image tiles that were read last. `justRead` counts as read. */
  trim(kept: number, justRead?: Region): void {
    const { painted, picture, paintedLevel, replay } = this
    const region = justRead && scaled(justRead, 2 ** (this.level - paintedLevel), replay.size)
    for (const address of region ? tilesIn(picture, paintedLevel, region) : []) {
      const key = `${address.column},${address.row}`
      painted.delete(key)
      painted.set(key, tileRegion(picture, address))
    }
    for (const [key, oldest] of painted) {
      if (painted.size <= kept) break
      painted.delete(key)
      replay.release(oldest)
    }
  }

  private layResampled(
    region: Region,
    rgba: Uint8Array,
    inks: Iterable<LiveInk>,
    planes: readonly BlendedPlane[],
  ): void {
    const pixels = new DataView(rgba.buffer, rgba.byteOffset, rgba.byteLength)
    for (const plane of planes) {
      if (!this.replay.isUsed(plane) && ![...inks].some((ink) => ink.isOn(plane))) continue
      const doodle = new DataView(this.planeAt(this.level, plane, inks).read(region).buffer)
      for (let at = 0; at < doodle.byteLength; at += 4)
        pixels.setInt32(at, blendPixel(doodle.getInt32(at), pixels.getInt32(at), plane))
    }
  }

  private planeAt(level: number, plane: Plane, inks: Iterable<LiveInk>): Level {
    const read = (region: Region): Uint8Array => {
      if (level > this.paintedLevel) return halved(this.planeAt(level - 1, plane, inks), region)
      if (level < this.paintedLevel) return doubled(this.planeAt(level + 1, plane, inks), region)
      const out = new Uint8Array(4 * region.width * region.height)
      this.replay.readDoodle(region, out, this.scaledInks(inks), [{ ...plane, ...PLAIN }])
      return out
    }
    return { size: levelSize(this.picture, level), read }
  }

  private scaledInks(inks: Iterable<LiveInk>): Iterable<LiveInk> {
    if (this.paintedLevel === 0) return inks
    return Array.from(inks, (original) => {
      const ink = this.inks.get(original) ?? new LiveInk(this.replay)
      this.inks.set(original, ink)
      ink.follow(original)
      return ink
    })
  }

  private changesOf({ base, regions }: Change): Changed[] {
    return base ? ['all'] : regions.map((region) => this.fromReplay(region))
  }

  private fromReplay(region: Region): Region {
    const factor = 2 ** (this.paintedLevel - this.level)
    return scaled(region, factor, this.size, factor > 1 ? factor : 0)
  }
}

/** Nothing if there is no backdrop, or it is of an earlier base with another size. */
export function levelOfBackdrop(picture: Size, backdrop: Tiles | undefined): number | undefined {
  for (let level = 0; backdrop && level <= topLevel(picture); level++) {
    if (isSameSize(backdrop.size, levelSize(picture, level))) return level
  }
  return undefined
}
