import { Capsule } from './capsule.ts'
import { Coverage } from './coverage.ts'
import { Grid, TILE, TILE_PIXELS } from './grid.ts'
import { Trace } from './trace.ts'

/** An output, with the working memory that its figures take turns with, so that each of them stays small. */
export class Surface extends Grid {
  readonly trace: Trace = new Trace()
  readonly capsule: Capsule = new Capsule()
  readonly letters: Coverage = new Coverage()
  readonly maskRow: Float64Array = new Float64Array(TILE)
  readonly maskSums: Float64Array = new Float64Array(TILE_PIXELS)
  readonly rimSums: Float64Array = new Float64Array(TILE_PIXELS)
}
