import { type DoodleEntry, kindOf, type Point, type StrokeEntry, type Unstamped } from '../document/entry.ts'
import { DEFAULT_LAYER } from '../document/kinds/layer.ts'
import { CodoodleError } from '../errors.ts'
import type { Region, Size } from '../pixels.ts'
import { type Bounds, intersection, isEmpty, NOWHERE, toRegion, union } from '../raster/bounds.ts'
import { erasePixel, paintPixel } from '../raster/composite.ts'
import { Coverage, PLACE_BITS, PLACE_MASK } from '../raster/coverage.ts'
import type { Figure } from '../raster/figure.ts'
import { isSameSize, placeInTile, TILE_PIXELS } from '../raster/grid.ts'
import { packPoints, unpackPoints } from '../raster/points.ts'
import { Surface } from '../raster/surface.ts'
import { highlighterOf, type Plane, reachesHighlights } from './planes.ts'

interface InkTile {
  /** Not yet in `values`. */
  readonly figures: Figure[]
  values?: Uint16Array
  /** Of a soft stroke, to which its later parts add. */
  densities?: Uint16Array
}

interface InkTail {
  readonly part: Unstamped<StrokeEntry>
  readonly figure: Figure
  readonly tiles: ReadonlySet<number>
}

/**
 * A doodle in progress. Passed to `Replay.flatten` or `readDoodle`, it shows on top of its layer with exactly the pixels that its
 * finished entry will have, and leaves the replay's tiles as they are.
 */
export class LiveInk {
  private readonly output: { readonly size: Size }
  private readonly coverage = new Coverage()
  private readonly fragments = new Int32Array(TILE_PIXELS)
  private readonly tiles = new Map<number, InkTile>()
  private surface: Surface
  /** The doodle, then what was added to it, each part starting at the last point of the one before. */
  private parts: Unstamped<DoodleEntry>[] = []
  private tail: InkTail | undefined
  private covered = NOWHERE

  /** `output` is the replay that will show it. The ink follows when its size changes. */
  constructor(output: { readonly size: Size }) {
    this.output = output
    this.surface = new Surface(output.size)
  }

  /** What to redraw when the ink is dropped. */
  get bounds(): Region | undefined {
    this.followOutput()
    return regionOf(this.covered)
  }

  /** Starts over with another doodle, and returns what changed. A stroke may have no points yet. */
  replace(doodle: Unstamped<DoodleEntry>): Region | undefined {
    this.followOutput()
    const before = this.covered
    this.redraw([doodle])
    return regionOf(union(before, this.covered))
  }

  /** Lengthens the stroke, at the cost of the new segments alone, and returns what changed. */
  extend(points: readonly Point[], pressure?: ArrayLike<number>): Region | undefined {
    const part = this.nextPart(points, pressure)
    if (!part) return undefined
    if (part.continues === undefined) return this.replace(part)
    this.followOutput()
    this.parts.push(part)
    return regionOf(this.draw(part))
  }

  /** Shows points after the stroke's last in place of those of the call before, and returns what changed. */
  setTail(points: readonly Point[], pressure?: ArrayLike<number>): Region | undefined {
    this.followOutput()
    const before = this.tail?.figure.bounds ?? NOWHERE
    this.drawTail(this.nextPart(points, pressure))
    return regionOf(union(before, this.tail?.figure.bounds ?? NOWHERE))
  }

  /** Becomes the same doodle as `original`, which may be on another output, at the cost of what is new in it. */
  follow(original: LiveInk): void {
    this.followOutput()
    const known = this.parts.length
    if (this.parts.at(-1) !== original.parts[known - 1]) this.redraw([])
    for (const part of original.parts.slice(this.parts.length)) {
      this.parts.push(part)
      this.draw(part)
    }
    if (this.tail?.part !== original.tail?.part) this.drawTail(original.tail?.part)
  }

  /** @internal */
  touches(tile: number): boolean {
    this.followOutput()
    return this.tiles.has(tile) || this.tail?.tiles.has(tile) === true
  }

  isOn({ layer, isHighlights }: Plane): boolean {
    const doodle = this.parts.at(0)
    return (
      doodle !== undefined &&
      (doodle.layer ?? DEFAULT_LAYER) === layer &&
      (!isHighlights || reachesHighlights(kindOf(doodle).paint(doodle)))
    )
  }

  /** @internal Paints the part of a tile that is in `window` over that tile's `pixels`. */
  paint(tile: number, window: Bounds, pixels: Int32Array, { isHighlights }: Plane): void {
    const values = this.valuesOf(tile)
    if (!values) return
    const { color, erase, highlight } = kindOf(this.parts[0]).paint(this.parts[0])
    const apply = erase ? erasePixel : highlight ? highlighterOf(isHighlights) : paintPixel
    const { left, top, right, bottom } = intersection(window, this.covered)
    for (let y = top; y < bottom; y++) {
      for (let place = placeInTile(left, y), end = place + right - left; place < end; place++) {
        const value = values[place]
        if (value === 0) continue
        pixels[place] = apply(pixels[place], color, value)
      }
    }
  }

  /** From the stroke's last point on. A lone point is a dot only until there is a second, so then it is a new start. */
  private nextPart(points: readonly Point[], pressure?: ArrayLike<number>): Unstamped<StrokeEntry> | undefined {
    const last = this.parts.at(-1)
    if (last?.kind !== 'stroke') {
      throw new CodoodleError('invalid-entry', 'Only a stroke can be extended. Pass one to replace() first.')
    }
    if (points.length === 0) return undefined
    const previous = unpackPoints(last.points)
    const levels = [...previous.slice(-1).map(() => last.pressure?.at(-1)), ...points.map((_, at) => pressure?.[at])]
    return {
      ...last,
      points: packPoints([...previous.slice(-1), ...points]),
      pressure: Uint8Array.from(levels, (level) => level ?? 255),
      continues: previous.length < 2 ? undefined : 'the part before',
    }
  }

  private valuesOf(index: number): Uint16Array | undefined {
    const { tail } = this
    const tile = tail && tail.part.continues === undefined ? undefined : this.tiles.get(index)
    if (tile) this.coverTile(index, tile)
    if (!tail?.tiles.has(index)) return tile?.values
    const withTail = { figures: [tail.figure], values: tile?.values?.slice(), densities: tile?.densities }
    this.coverTile(index, withTail)
    return withTail.values
  }

  private coverTile(index: number, tile: InkTile): void {
    const { coverage, fragments } = this
    if (tile.figures.length === 0) return
    tile.values ??= new Uint16Array(TILE_PIXELS)
    coverage.start(this.surface.boundsOf(index), tile.densities)
    for (const figure of tile.figures.splice(0)) figure.cover(coverage)
    tile.densities = coverage.copyDensities()
    for (const fragment of fragments.subarray(0, coverage.drain(fragments, 0))) {
      tile.values[fragment & PLACE_MASK] = Math.max(tile.values[fragment & PLACE_MASK], fragment >> PLACE_BITS)
    }
  }

  private drawTail(part: Unstamped<StrokeEntry> | undefined): void {
    this.tail = undefined
    if (!part) return
    const figure = kindOf(part).figure(this.surface, part)
    this.tail = { part, figure, tiles: new Set(figure.tiles()) }
    this.covered = union(this.covered, figure.bounds)
  }

  private followOutput(): void {
    if (isSameSize(this.surface, this.output.size)) return
    this.surface = new Surface(this.output.size)
    this.redraw(this.parts, this.tail?.part)
  }

  private redraw(parts: Unstamped<DoodleEntry>[], tail?: Unstamped<StrokeEntry>): void {
    this.parts = parts
    this.covered = NOWHERE
    this.tiles.clear()
    for (const part of parts) this.draw(part)
    this.drawTail(tail)
  }

  private draw(part: Unstamped<DoodleEntry>): Bounds {
    const figure = kindOf(part).figure(this.surface, part)
    for (const index of figure.tiles()) {
      const tile = this.tiles.get(index)
      if (tile) tile.figures.push(figure)
      else this.tiles.set(index, { figures: [figure] })
    }
    this.covered = union(this.covered, figure.bounds)
    return figure.bounds
  }
}

function regionOf(bounds: Bounds): Region | undefined {
  return isEmpty(bounds) ? undefined : toRegion(bounds)
}
