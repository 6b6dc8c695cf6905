import type { Bounds } from './bounds.ts'
import type { Coverage } from './coverage.ts'

/** The geometry of one entry on one output. A pixel's coverage never depends on the window it is asked in. */
export interface Figure {
  readonly bounds: Bounds
  /** Each tile that it may touch, once. */
  tiles(): Iterable<number>
  cover(coverage: Coverage): void
}
