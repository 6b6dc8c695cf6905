import { continuedKey } from '../document/actions.ts'
import { effectsOf } from '../document/effect.ts'
import { type BaseEntry, type DoodleEntry, type EditEntry, isKeyedDoodle, type KeyedEntry } from '../document/entry.ts'
import type { Effect } from '../document/kinds/kind.ts'
import { compareRanked } from '../document/ordered-list.ts'
import { Timeline } from '../document/timeline.ts'
import { CodoodleError } from '../errors.ts'
import type { Region, Size } from '../pixels.ts'
import { type Bounds, intersection, isEmpty, toRegion, union } from '../raster/bounds.ts'
import { over } from '../raster/composite.ts'
import { FilterChain } from '../raster/filters.ts'
import { isSameSize, placeInTile, TILE_PIXELS } from '../raster/grid.ts'
import type { ImagePart, ImageSource } from '../raster/image-source.ts'
import { DoodleLayer, type Tiles } from './doodle-layer.ts'
import type { LiveInk } from './live-ink.ts'
import type { ReplayWindow } from './window.ts'

export type { Tiles }

export interface Change {
  /** Where the doodle may look different. */
  readonly regions: Region[]
  /** The base or its filters changed, so the whole picture may. */
  readonly base: boolean
}

export interface ReplayOptions {
  /** Of the output. Without it, the output is as large as the current base, and follows when that changes. */
  readonly size?: Size
  /** A `snapshot` to lie under the doodles. It shows only while the output has its size. */
  readonly backdrop?: Tiles
  /** With `size`: the output is only this part of the base. */
  readonly window?: ReplayWindow
  /** It is asked as tiles are painted, for no more than `imagesUnder` says. */
  readonly images?: ImageSource
}

/** More changed regions than this are reported as one. */
const MAX_REGIONS = 64
/** Starting over is cheaper than finding each of more doodles than this. */
const MAX_LOCATED = 512

/** Turns entries, in any order, into pixels. Adding only files them; a tile is painted when it is read. */
export class Replay {
  readonly timeline: Timeline = new Timeline()
  private readonly options: ReplayOptions
  private readonly inked = new Int32Array(TILE_PIXELS)
  private layer: DoodleLayer
  private outputSize: Size
  private base: KeyedEntry<BaseEntry> | undefined
  private filters = new FilterChain([])

  constructor(options: ReplayOptions = {}) {
    this.options = options
    this.outputSize = this.wantedSize()
    this.layer = new DoodleLayer(this.timeline, this.outputSize, options)
  }

  /** 0×0 until there is a base, unless the options give a size. */
  get size(): Size {
    return this.outputSize
  }

  add(entries: Iterable<KeyedEntry>): Change {
    const doodles: KeyedEntry<DoodleEntry>[] = []
    const others: KeyedEntry[] = []
    for (const keyed of entries) {
      if (!this.timeline.add(keyed)) continue
      if (isKeyedDoodle(keyed)) doodles.push(keyed)
      else others.push(keyed)
    }
    return this.update(others, () => [...this.layer.add(doodles), ...this.followErasers(doodles)])
  }

  /**
   * Shows the room as it was after its first `count` entries in replay order, or as it is when there is no count. It
   * costs what lies between the old limit and the new. `timeline` answers under the same limit.
   */
  limit(count?: number): Change {
    const crossed = this.timeline.limit(count)
    const doodles = crossed.filter(isKeyedDoodle)
    const others = crossed.filter((keyed) => !isKeyedDoodle(keyed))
    return this.update(others, () => {
      // Tiles paint a doodle that comes into view on top of what they have, as they do a new one.
      const isStale = (doodle: KeyedEntry): boolean =>
        !this.timeline.isWithinLimit(doodle) || continuedKey(doodle.entry) !== undefined
      if (doodles.length > MAX_LOCATED)
        return doodles.some(isStale) ? this.startOver() : [this.layer.surface.bounds, ...this.followErasers(doodles)]
      const located = doodles.map((doodle) =>
        this.layer.locate(continuedKey(doodle.entry) ?? doodle.key, isStale(doodle)),
      )
      return [...located, ...this.followErasers(doodles)]
    })
  }

  /** Shows edits that are not entries, as during a drag, in place of the last ones given. */
  showTentative(edits: readonly EditEntry[]): Change {
    const keys = this.timeline.setTentative(edits)
    return this.update([], () => keys.flatMap((key) => this.layer.replace(key)))
  }

  /** Writes the doodle alone into `out`, as tightly packed RGBA. */
  readDoodle(region: Region, out: Uint8Array, overlay: Iterable<LiveInk> = []): void {
    bytesOf(region, out).fill(0)
    this.transfer(region, out, overlay, copyRow)
  }

  /** `rgba` holds the base's pixels in `region`, tightly packed. Filters them, then lays the doodle over them. */
  flatten(region: Region, rgba: Uint8Array, overlay: Iterable<LiveInk> = []): void {
    this.filters.apply(bytesOf(region, rgba))
    this.transfer(region, rgba, overlay, compositeRow)
  }

  /** The parts of placed images that reading a region needs. */
  imagesUnder(region: Region): ImagePart[] {
    return this.layer.imagesUnder(this.layer.surface.clip(region))
  }

  /** `images` now has other pixels for a region of an image, which is in the image's full-size pixels. */
  refreshImage(image: string, region: Region): Change {
    return this.update([], () => this.layer.invalidateImage(image, region))
  }

  /** Frees the pixels of the tiles that `region` touches. They are painted again if they are read again. */
  release(region: Region): void {
    this.layer.release(this.layer.surface.clip(region))
  }

  /** The topmost visible doodle at an output pixel; for a continued stroke, its first entry. */
  doodleAt(x: number, y: number): KeyedEntry | undefined {
    const key = this.layer.keyAt(x, y)
    return key === undefined ? undefined : this.timeline.get(key)
  }

  /** The visible doodles that have ink in a region of the output, bottom to top. Erasers are not among them. */
  doodlesIn(region: Region): string[] {
    const placements = [...this.layer.keysIn(this.layer.surface.clip(region))].flatMap(
      (key) => this.timeline.placementOf(key) ?? [],
    )
    return placements.sort((a, b) => compareRanked(a.order, b.order)).map(({ parts }) => parts[0].key)
  }

  /** The doodles that precede `before`, or all, each with all its continuations and as visible as it is now. */
  snapshot(before?: KeyedEntry): Tiles {
    return this.layer.snapshot(before)
  }

  /** `others` came into force or left it, and are not doodles. `updateDoodles` is skipped if the size changes. */
  private update(others: readonly KeyedEntry[], updateDoodles: () => Bounds[]): Change {
    const effects = others.flatMap((keyed) => effectsOf(keyed, this.timeline))
    const base = effects.some((effect) => effect.base) && this.followBase()
    const changed = isSameSize(this.outputSize, this.wantedSize())
      ? [...updateDoodles(), ...this.invalidate(effects)]
      : this.resize()
    const visible = changed.filter((bounds) => !isEmpty(bounds))
    return { regions: (visible.length > MAX_REGIONS ? [visible.reduce(union)] : visible).map(toRegion), base }
  }

  /** Returns whether the base or its filters changed. */
  private followBase(): boolean {
    const base = this.timeline.base()
    const filters = this.timeline.filters()
    const before = this.filters.filters
    const sameFilters = filters.length === before.length && filters.every((filter, at) => filter === before[at])
    if (sameFilters && base === this.base) return false
    this.base = base
    this.filters = new FilterChain(filters)
    return true
  }

  private wantedSize(): Size {
    const { width, height } = this.options.size ??
      this.base?.entry ??
      this.options.backdrop?.size ?? { width: 0, height: 0 }
    return { width, height }
  }

  private resize(): Bounds[] {
    this.outputSize = this.wantedSize()
    this.layer = new DoodleLayer(this.timeline, this.outputSize, this.options)
    this.layer.add(this.timeline.ordered().filter(isKeyedDoodle))
    return [this.layer.surface.bounds]
  }

  /** Has the doodles repainted that these effects name. */
  private invalidate(effects: readonly Effect[]): Bounds[] {
    const keys: string[] = []
    for (const { doodles = [] } of effects) {
      if (doodles === 'all' || keys.length + doodles.length > MAX_LOCATED) return this.startOver()
      keys.push(...doodles)
    }
    return [...new Set(keys)].flatMap((key) => {
      const moved = this.layer.replace(key)
      return moved.length > 0 ? moved : [this.layer.locate(key, true)]
    })
  }

  /** An eraser that comes or goes changes the doodles that have taken its hole with them. */
  private followErasers(doodles: readonly KeyedEntry[]): Bounds[] {
    if (!this.timeline.hasEdits) return []
    const effects = doodles.flatMap((doodle) => effectsOf(doodle, this.timeline))
    return effects.flatMap(({ doodles: keys = [] }) =>
      keys === 'all' ? [] : keys.flatMap((key) => this.layer.replace(key)),
    )
  }

  private startOver(): Bounds[] {
    this.layer.release(this.layer.surface.bounds)
    for (const key of this.timeline.editTargets()) this.layer.replace(key)
    return [this.layer.surface.bounds]
  }

  private transfer(region: Region, rgba: Uint8Array, overlay: Iterable<LiveInk>, transferRow: RowTransfer): void {
    const { surface } = this.layer
    const view = new DataView(rgba.buffer, rgba.byteOffset, rgba.byteLength)
    const bounds = surface.clip(region)
    const inks = [...overlay]
    for (const tile of surface.tilesIn(bounds)) {
      const window = intersection(bounds, surface.boundsOf(tile))
      const pixels = this.pixelsOf(tile, window, inks)
      if (!pixels) continue
      for (let y = window.top; y < window.bottom; y++) {
        const at = 4 * ((y - region.y) * region.width + window.left - region.x)
        transferRow(pixels, placeInTile(window.left, y), window.right - window.left, view, at)
      }
    }
  }

  private pixelsOf(tile: number, window: Bounds, inks: readonly LiveInk[]): Int32Array | undefined {
    const pixels = this.layer.read(tile)
    if (!inks.some((ink) => ink.touches(tile))) return pixels
    if (pixels) this.inked.set(pixels)
    else this.inked.fill(0)
    for (const ink of inks) if (ink.touches(tile)) ink.paint(tile, window, this.inked)
    return this.inked
  }
}

function bytesOf({ x, y, width, height }: Region, rgba: Uint8Array): Uint8Array {
  if (![x, y, width, height].every(Number.isInteger) || width < 0 || height < 0 || rgba.length < 4 * width * height) {
    throw new CodoodleError(
      'invalid-region',
      `A region needs whole pixels and 4 bytes for each, not ${width}×${height} at ${x}, ${y} with ${rgba.length} bytes.`,
    )
  }
  return rgba.subarray(0, 4 * width * height)
}

type RowTransfer = (pixels: Int32Array, place: number, count: number, rgba: DataView, at: number) => void

function copyRow(pixels: Int32Array, place: number, count: number, rgba: DataView, at: number): void {
  for (let index = 0; index < count; index++) rgba.setInt32(at + 4 * index, pixels[place + index])
}

function compositeRow(pixels: Int32Array, place: number, count: number, rgba: DataView, at: number): void {
  for (let index = 0; index < count; index++) {
    const pixel = pixels[place + index]
    if (pixel !== 0) rgba.setInt32(at + 4 * index, over(pixel, rgba.getInt32(at + 4 * index)))
  }
}
