import type { Bounds } from './bounds.ts'
import type { Coverage } from './coverage.ts'

/** The geometry of one entry on one output. A pixel's coverage never depends on the window it is asked in. */
export interface Figure {
  readonly bounds: Bounds
  /** Each tile that it may touch, once. */
  tiles(): Iterable<number>
  cover(coverage: Coverage): void
  /**
   * If it brings its own colours: those in a window of one tile, by place there, valid until the surface's next figure
   * is asked. Nothing while they are not at hand.
   */
  colorsIn?(window: Bounds): Int32Array | undefined
}
