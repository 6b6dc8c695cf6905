import { continuedKey } from '../document/actions.ts'
import { effectsOf } from '../document/effect.ts'
import { type BaseEntry, type DoodleEntry, type EditEntry, isKeyedDoodle, type KeyedEntry } from '../document/entry.ts'
import type { Effect } from '../document/kinds/kind.ts'
import type { Layer } from '../document/layer-index.ts'
import { compareRanked } from '../document/ordered-list.ts'
import { Timeline } from '../document/timeline.ts'
import { CodoodleError } from '../errors.ts'
import type { Region, Size } from '../pixels.ts'
import { type Blending, blendPixel, PLAIN } from '../raster/blend.ts'
import { type Bounds, intersection, isEmpty, toRegion, union } from '../raster/bounds.ts'
import { over } from '../raster/composite.ts'
import { FilterChain } from '../raster/filters.ts'
import { isSameSize, placeInTile, TILE_PIXELS } from '../raster/grid.ts'
import type { ImagePart, ImageSource } from '../raster/image-source.ts'
import { DoodleTiles, type TileMemory, type Tiles } from './doodle-tiles.ts'
import type { LiveInk } from './live-ink.ts'
import { type BlendedPlane, type Plane, planesOf } from './planes.ts'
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
  private tiles: DoodleTiles
  private outputSize: Size
  private base: KeyedEntry<BaseEntry> | undefined
  private filters = new FilterChain([])
  private layers = this.timeline.layers()
  private shownPlanes = planesOf(this.layers)

  constructor(options: ReplayOptions = {}) {
    this.options = options
    this.outputSize = this.wantedSize()
    this.tiles = new DoodleTiles(this.timeline, this.outputSize, options)
  }

  /** 0×0 until there is a base, unless the options give a size. */
  get size(): Size {
    return this.outputSize
  }

  get memory(): TileMemory {
    return this.tiles.memory
  }

  add(entries: Iterable<KeyedEntry>): Change {
    const doodles: KeyedEntry<DoodleEntry>[] = []
    const others: KeyedEntry[] = []
    for (const keyed of entries) {
      if (!this.timeline.add(keyed)) continue
      if (isKeyedDoodle(keyed)) doodles.push(keyed)
      else others.push(keyed)
    }
    return this.update(others, () => [...this.tiles.add(doodles), ...this.followErasers(doodles)])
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
        return doodles.some(isStale) ? this.startOver() : [this.tiles.surface.bounds, ...this.followErasers(doodles)]
      const located = doodles.map((doodle) =>
        this.tiles.locate(continuedKey(doodle.entry) ?? doodle.key, isStale(doodle)),
      )
      return [...located, ...this.followErasers(doodles)]
    })
  }

  /** Shows edits that are not entries, as during a drag, in place of the last ones given. */
  showTentative(edits: readonly EditEntry[]): Change {
    const keys = this.timeline.setTentative(edits)
    return this.update([], () => keys.flatMap((key) => this.tiles.replace(key)))
  }

  /** Those of the layers that show, bottom to top. */
  get planes(): readonly BlendedPlane[] {
    return this.shownPlanes
  }

  /** False if it is certain to be blank. */
  isUsed(plane: Plane): boolean {
    return this.tiles.isUsed(plane)
  }

  /**
   * The pixels of the tile at a point, for each plane that has any, if all that `flatten` does there is to lay them `over`
   * the base in turn. They are the tile's own, valid until the replay changes or releases it.
   */
  plainInkAt(x: number, y: number): Int32Array[] | undefined {
    if (this.filters.filters.length > 0) return undefined
    const tile = this.tiles.surface.tileAt(x, y)
    const inks: Int32Array[] = []
    for (const plane of this.planes) {
      const pixels = this.tiles.read(plane, tile)
      if (pixels && !isPlain(plane)) return undefined
      if (pixels) inks.push(pixels)
    }
    return inks
  }

  /** Writes the doodles alone into `out`, as tightly packed RGBA: the layers that show, or else `planes`, merged. */
  readDoodle(region: Region, out: Uint8Array, overlay: Iterable<LiveInk> = [], planes = this.planes): void {
    bytesOf(region, out).fill(0)
    this.composite(region, out, overlay, planes)
  }

  /** `rgba` holds the base's pixels in `region`, tightly packed. Filters them, then lays the layers over them. */
  flatten(region: Region, rgba: Uint8Array, overlay: Iterable<LiveInk> = [], planes = this.planes): void {
    this.filters.apply(bytesOf(region, rgba))
    this.composite(region, rgba, overlay, planes)
  }

  /** The parts of placed images that reading a region needs. */
  imagesUnder(region: Region): ImagePart[] {
    return this.tiles.imagesUnder(this.tiles.surface.clip(region))
  }

  /** `images` now has other pixels for a region of an image, which is in the image's full-size pixels. */
  refreshImage(image: string, region: Region): Change {
    return this.update([], () => this.tiles.invalidateImage(image, region))
  }

  /** @internal Keeps the tiles that `region` touches in less memory. Reading them again is faster than painting them. */
  pack(region: Region): void {
    this.tiles.pack(this.tiles.surface.clip(region))
  }

  /** Frees the pixels of the tiles that `region` touches. They are painted again if they are read again. */
  release(region: Region): void {
    this.tiles.release(this.tiles.surface.clip(region))
  }

  /** The topmost visible doodle at an output pixel; for a continued stroke, its first entry. */
  doodleAt(x: number, y: number): KeyedEntry | undefined {
    const key = this.tiles.keyAt(x, y, this.shownLayers())
    return key === undefined ? undefined : this.timeline.get(key)
  }

  /** The doodles that have ink in a region of the output, bottom to top, without erasers and hidden layers. */
  doodlesIn(region: Region): string[] {
    return this.shownLayers().flatMap((layer) => {
      const keys = [...this.tiles.keysIn(this.tiles.surface.clip(region), layer)]
      const placements = keys.flatMap((key) => this.timeline.placementOf(key) ?? [])
      return placements.sort((a, b) => compareRanked(a.order, b.order)).map(({ parts }) => parts[0].key)
    })
  }

  /** The doodles that precede `before`, or all, each with all its continuations and as visible as it is now. */
  snapshot(before?: KeyedEntry): Tiles {
    return this.tiles.snapshot(before)
  }

  /** `others` came into force or left it, and are not doodles. `updateDoodles` is skipped if the size changes. */
  private update(others: readonly KeyedEntry[], updateDoodles: () => Bounds[]): Change {
    const effects = others.flatMap((keyed) => effectsOf(keyed, this.timeline))
    const base = effects.some((effect) => effect.base) && this.followBase()
    const restacked = this.followLayers() ? [this.tiles.surface.bounds] : []
    const changed = isSameSize(this.outputSize, this.wantedSize())
      ? [...restacked, ...updateDoodles(), ...this.invalidate(effects)]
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

  /** Returns whether the layers that have been drawn on now merge otherwise. Their tiles stay as they are. */
  private followLayers(): boolean {
    const [before, layers] = [this.layers, this.timeline.layers()]
    if (layers === before) return false
    const lookOf = (): string =>
      JSON.stringify(this.planes.filter((plane) => !plane.isHighlights && this.isUsed(plane)))
    const look = lookOf()
    this.layers = layers
    this.shownPlanes = planesOf(layers.filter(({ hidden }) => !hidden))
    // A doodle is not visible while its layer is gone.
    this.tiles.release(this.tiles.surface.bounds, [...idsOnlyIn(before, layers), ...idsOnlyIn(layers, before)])
    return lookOf() !== look
  }

  private shownLayers(): string[] {
    return this.layers.filter(({ hidden }) => !hidden).map(({ id }) => id)
  }

  private wantedSize(): Size {
    const { width, height } = this.options.size ??
      this.base?.entry ??
      this.options.backdrop?.size ?? { width: 0, height: 0 }
    return { width, height }
  }

  private resize(): Bounds[] {
    this.outputSize = this.wantedSize()
    this.tiles = new DoodleTiles(this.timeline, this.outputSize, this.options)
    this.tiles.add(this.timeline.ordered().filter(isKeyedDoodle))
    return [this.tiles.surface.bounds]
  }

  /** Has the doodles repainted that these effects name. */
  private invalidate(effects: readonly Effect[]): Bounds[] {
    const keys: string[] = []
    for (const { doodles = [] } of effects) {
      if (doodles === 'all' || keys.length + doodles.length > MAX_LOCATED) return this.startOver()
      keys.push(...doodles)
    }
    return [...new Set(keys)].flatMap((key) => {
      const moved = this.tiles.replace(key)
      return moved.length > 0 ? moved : [this.tiles.locate(key, true)]
    })
  }

  /** An eraser that comes or goes changes the doodles that have taken its hole with them. */
  private followErasers(doodles: readonly KeyedEntry[]): Bounds[] {
    if (!this.timeline.hasEdits) return []
    const effects = doodles.flatMap((doodle) => effectsOf(doodle, this.timeline))
    return effects.flatMap(({ doodles: keys = [] }) =>
      keys === 'all' ? [] : keys.flatMap((key) => this.tiles.replace(key)),
    )
  }

  private startOver(): Bounds[] {
    this.tiles.release(this.tiles.surface.bounds)
    for (const key of this.timeline.editTargets()) this.tiles.replace(key)
    return [this.tiles.surface.bounds]
  }

  private composite(
    region: Region,
    rgba: Uint8Array,
    overlay: Iterable<LiveInk>,
    planes: readonly BlendedPlane[],
  ): void {
    const { surface } = this.tiles
    const view = new DataView(rgba.buffer, rgba.byteOffset, rgba.byteLength)
    const bounds = surface.clip(region)
    const inks = [...overlay]
    for (const tile of surface.tilesIn(bounds)) {
      const window = intersection(bounds, surface.boundsOf(tile))
      const touching = inks.filter((ink) => ink.touches(tile))
      for (const plane of planes) {
        const pixels = this.pixelsOf(plane, tile, window, touching)
        if (!pixels) continue
        const layRow = isPlain(plane) ? overRow : blendRow
        for (let y = window.top; y < window.bottom; y++) {
          const at = 4 * ((y - region.y) * region.width + window.left - region.x)
          layRow(pixels, placeInTile(window.left, y), window.right - window.left, view, at, plane)
        }
      }
    }
  }

  private pixelsOf(plane: Plane, tile: number, window: Bounds, inks: readonly LiveInk[]): Int32Array | undefined {
    const pixels = this.tiles.read(plane, tile)
    if (!inks.some((ink) => ink.isOn(plane))) return pixels
    if (pixels) this.inked.set(pixels)
    else this.inked.fill(0)
    for (const ink of inks) if (ink.isOn(plane)) ink.paint(tile, window, this.inked, plane)
    return this.inked
  }
}

function isPlain({ blend, opacity }: Blending): boolean {
  return blend === PLAIN.blend && opacity === PLAIN.opacity
}

function idsOnlyIn(layers: readonly Layer[], others: readonly Layer[]): string[] {
  return layers.map(({ id }) => id).filter((id) => others.every((other) => other.id !== id))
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

function overRow(pixels: Int32Array, place: number, count: number, rgba: DataView, at: number): void {
  for (let index = 0; index < count; index++) {
    const pixel = pixels[place + index]
    if ((pixel & 255) === 255) rgba.setInt32(at + 4 * index, pixel)
    else if (pixel !== 0) rgba.setInt32(at + 4 * index, over(pixel, rgba.getInt32(at + 4 * index)))
  }
}

function blendRow(pixels: Int32Array, place: number, count: number, rgba: DataView, at: number, how: Blending): void {
  for (let index = 0; index < count; index++) {
    const pixel = pixels[place + index]
    if (pixel !== 0) rgba.setInt32(at + 4 * index, blendPixel(pixel, rgba.getInt32(at + 4 * index), how))
  }
}
