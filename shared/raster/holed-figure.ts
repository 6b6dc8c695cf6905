import { type Bounds, overlaps } from './bounds.ts'
import { scale } from './composite.ts'
import { Coverage, FULL, PLACE_BITS, PLACE_MASK } from './coverage.ts'
import type { Figure } from './figure.ts'
import { TILE, TILE_PIXELS } from './grid.ts'

/** What one eraser took out of a doodle before that was moved. */
export interface Hole {
  /** The eraser and its continuations. */
  readonly figures: readonly Figure[]
  readonly alpha: number
}

/** Working memory that all holed figures of an output share. */
export class HoleCutter {
  private readonly coverage = new Coverage()
  private readonly fragments = new Int32Array(TILE_PIXELS)
  private readonly values = new Uint16Array(TILE_PIXELS)

  cut(figure: Figure, holes: readonly Hole[], into: Coverage): void {
    const { values } = this
    const { window } = into
    values.fill(0)
    for (const fragment of this.fragmentsOf([figure], window, into))
      values[fragment & PLACE_MASK] = fragment >> PLACE_BITS
    for (const { figures, alpha } of holes) {
      for (const fragment of this.fragmentsOf(figures, window)) {
        const place = fragment & PLACE_MASK
        const kept = FULL - scale(fragment >> PLACE_BITS, alpha)
        values[place] = scale(values[place] & FULL, kept) | (scale(values[place] >> 8, kept) << 8)
      }
    }
    for (let place = 0; place < TILE_PIXELS; place++) {
      if (values[place] > 0) into.cover(place % TILE, Math.floor(place / TILE), values[place])
    }
  }

  /** The parts of a soft stroke are cut one at a time, so `whole` carries their densities from each to the next. */
  private fragmentsOf(figures: readonly Figure[], window: Bounds, whole?: Coverage): Int32Array {
    const { coverage, fragments } = this
    const near = figures.filter(({ bounds }) => overlaps(bounds, window))
    if (near.length === 0) return fragments.subarray(0, 0)
    coverage.start(window, whole?.copyDensities())
    for (const figure of near) figure.cover(coverage)
    whole?.setDensities(coverage.copyDensities())
    return fragments.subarray(0, coverage.drain(fragments, 0))
  }
}

export function withHoles(figure: Figure, holes: readonly Hole[], cutter: HoleCutter): Figure {
  return {
    bounds: figure.bounds,
    tiles: () => figure.tiles(),
    cover: (coverage) => cutter.cut(figure, holes, coverage),
    colorsIn: figure.colorsIn?.bind(figure),
  }
}
