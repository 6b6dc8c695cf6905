import type { Timeline } from '../document/timeline.ts'
import { type Bounds, overlaps } from '../raster/bounds.ts'
import { erasePixel, over, type Paint, paintBackedPixel, paintPixel, scale } from '../raster/composite.ts'
import { Coverage, FULL, PLACE_BITS, PLACE_MASK } from '../raster/coverage.ts'
import { TILE_PIXELS } from '../raster/grid.ts'
import { paintReplacingPixel } from '../raster/replace-color.ts'
import { sharedKernel } from '../raster/simd/kernel.ts'
import { packPixels, unpackPixels } from './packed-pixels.ts'
import type { PlacedDoodle } from './placed-doodle.ts'
import { highlighterOf } from './planes.ts'

/** As many as 128 translucent doodles leave, each over a whole tile: 2 MB. */
const HELD_FRAGMENTS = 128 * TILE_PIXELS
/** A row of tiles across the widest image, so that a save which goes band by band allocates only its first. */
const SPARE_TILES = 512
/** What a typed array takes beside its contents. */
const ARRAY_OVERHEAD_BYTES = 200

/**
 * Paints doodles into a tile. It looks at them from the top down, computing only the pixels that no later opaque doodle
 * has settled, and stops when none is left; then it composites what it found from the bottom up. So a crowded tile
 * costs what shows in it, not what it holds.
 */
export class TilePainter {
  private readonly timeline: Timeline
  private readonly coverage = new Coverage()
  private readonly spares: Int32Array[] = []
  private memory: Int32Array | undefined
  /** Which plane `paint` is at work on. */
  private isHighlights = false
  private lent = 0
  private lentPackedBytes = 0

  constructor(timeline: Timeline) {
    this.timeline = timeline
  }

  /** Made on first use, since a client that only writes never paints. */
  private get fragments(): Int32Array {
    this.memory ??= new Int32Array(HELD_FRAGMENTS + 2 * TILE_PIXELS)
    return this.memory
  }

  /** Of the pixels that it has given out and not had back. */
  get paintedBytes(): number {
    return 4 * TILE_PIXELS * this.lent
  }

  /** Of the tiles that it has packed and not been told to drop. */
  get packedBytes(): number {
    return this.lentPackedBytes
  }

  blankPixels(): Int32Array {
    return this.lend().fill(0)
  }

  recycle(pixels: Int32Array): void {
    this.lent--
    if (this.spares.length < SPARE_TILES) this.spares.push(pixels)
  }

  pack(pixels: Int32Array): Int32Array {
    const packed = packPixels(pixels, this.fragments)
    this.lentPackedBytes += packed.byteLength + ARRAY_OVERHEAD_BYTES
    return packed
  }

  unpack(packed: Int32Array): Int32Array {
    const pixels = this.lend()
    unpackPixels(packed, pixels, sharedKernel())
    return pixels
  }

  dropPacked(packed: Int32Array): void {
    this.lentPackedBytes -= packed.byteLength + ARRAY_OVERHEAD_BYTES
  }

  /** Paints `doodles[from]` up to `doodles[to]` over the pixels in `window`. */
  paint(
    pixels: Int32Array,
    window: Bounds,
    doodles: readonly PlacedDoodle[],
    from: number,
    to: number,
    isHighlights: boolean,
  ): void {
    const { coverage, fragments } = this
    this.isHighlights = isHighlights
    const layers: { paint: PlacedDoodle; start: number }[] = []
    let held = 0
    let next = to
    coverage.start(window)
    while (next > from && coverage.unsettled > 0 && held < HELD_FRAGMENTS) {
      const paint = doodles[--next]
      this.cover(paint)
      if (next > from && doodles[next - 1].doodle === paint.doodle) continue
      const start = held
      if ((paint.color & 255) === 255 && paint.backing === undefined && !paint.highlight && !paint.figure.colorsIn)
        coverage.settle(pixels, paint.erase ? 0 : paint.color)
      held = coverage.drain(fragments, start)
      if (held > start) layers.push({ paint, start })
    }
    if (coverage.unsettled > 0) this.paintUpwards(pixels, doodles, from, next, held)
    for (const { paint, start } of layers.reverse()) {
      this.composite(pixels, paint, start, held)
      held = start
    }
  }

  /** The topmost visible doodle that shows at a pixel. */
  doodleAt(pixel: Bounds, doodles: readonly PlacedDoodle[]): PlacedDoodle | undefined {
    const { coverage, fragments } = this
    let beneath: PlacedDoodle | undefined
    coverage.start(pixel)
    for (let index = doodles.length - 1; index >= 0; index--) {
      this.cover(doodles[index])
      if (coverage.drain(fragments, 0) === 0) continue
      const value = (fragments[0] >> PLACE_BITS) & FULL
      const { color, erase } = doodles[index]
      if ((color & 255) === 0) continue
      if (erase) {
        if (erasePixel(255, color, value) === 0) break
      } else if (value > 0) return doodles[index]
      else beneath ??= doodles[index]
    }
    return beneath
  }

  /** Adds the keys of the doodles that have ink in `window` which no eraser has taken, covered by others or not. */
  findDoodles(window: Bounds, doodles: readonly PlacedDoodle[], found: Set<string>): void {
    const { coverage, fragments } = this
    const erased = this.blankPixels()
    coverage.start(window)
    for (let index = doodles.length - 1; index >= 0 && coverage.unsettled > 0; index--) {
      const placed = doodles[index]
      if (found.has(placed.doodle) || (placed.color & 255) === 0) continue
      this.cover(placed)
      if (placed.erase && (placed.color & 255) === 255) coverage.settle(erased, 0)
      if (coverage.drain(fragments, 0) > 0 && !placed.erase) found.add(placed.doodle)
    }
    this.recycle(erased)
  }

  private lend(): Int32Array {
    this.lent++
    return this.spares.pop() ?? new Int32Array(TILE_PIXELS)
  }

  /** The plain way, for what lies under more translucent doodles than there is room to hold. */
  private paintUpwards(
    pixels: Int32Array,
    doodles: readonly PlacedDoodle[],
    from: number,
    to: number,
    free: number,
  ): void {
    for (let index = from; index < to; index++) {
      const placed = doodles[index]
      this.cover(placed)
      if (index + 1 < to && doodles[index + 1].doodle === placed.doodle) continue
      this.composite(pixels, placed, free, this.coverage.drain(this.fragments, free))
    }
  }

  private composite(pixels: Int32Array, doodle: PlacedDoodle, from: number, to: number): void {
    if (from === to) return
    const { figure } = doodle
    if (doodle.highlight) compositeHighlight(pixels, doodle.color, this.isHighlights, this.fragments.subarray(from, to))
    else if (!figure.colorsIn) compositeColor(pixels, doodle, this.fragments, from, to)
    else {
      const colors = figure.colorsIn(this.coverage.window)
      if (colors) compositeColors(pixels, colors, doodle.color & 255, this.fragments.subarray(from, to))
    }
  }

  private cover(doodle: PlacedDoodle): void {
    const { coverage } = this
    const { figure } = doodle
    if (
      overlaps(figure.bounds, coverage.window) &&
      doodle.isVisible(this.timeline) &&
      coverage.isOpenIn(figure.bounds)
    ) {
      figure.cover(coverage)
    }
  }
}

function compositeColor(
  pixels: Int32Array,
  { color, erase, backing, replaces }: Paint,
  fragments: Int32Array,
  from: number,
  to: number,
): void {
  for (let index = from; index < to; index++) {
    const place = fragments[index] & PLACE_MASK
    const value = fragments[index] >> PLACE_BITS
    if (backing !== undefined) pixels[place] = paintBackedPixel(pixels[place], color, backing, value)
    else if (replaces !== undefined) pixels[place] = paintReplacingPixel(pixels[place], color, replaces, value)
    else pixels[place] = erase ? erasePixel(pixels[place], color, value) : paintPixel(pixels[place], color, value)
  }
}

function compositeHighlight(pixels: Int32Array, color: number, isHighlights: boolean, fragments: Int32Array): void {
  const highlight = highlighterOf(isHighlights)
  for (let index = 0; index < fragments.length; index++) {
    const place = fragments[index] & PLACE_MASK
    pixels[place] = highlight(pixels[place], color, fragments[index] >> PLACE_BITS)
  }
}

function compositeColors(pixels: Int32Array, colors: Int32Array, opacity: number, fragments: Int32Array): void {
  for (let index = 0; index < fragments.length; index++) {
    const place = fragments[index] & PLACE_MASK
    const alpha = scale(colors[place] & 255, scale(fragments[index] >> PLACE_BITS, opacity))
    pixels[place] = over((colors[place] & ~255) | alpha, pixels[place])
  }
}
