import type { Size } from '../pixels.ts'
import { Capsule } from './capsule.ts'
import { Resampler } from './catmull-rom.ts'
import { Coverage } from './coverage.ts'
import { Grid, TILE, TILE_PIXELS } from './grid.ts'
import type { ImageSource } from './image-source.ts'
import { Trace } from './trace.ts'

/** An output, with the working memory that its figures take turns with, so that each of them stays small. */
export class Surface extends Grid {
  readonly trace: Trace = new Trace()
  readonly capsule: Capsule = new Capsule()
  readonly letters: Coverage = new Coverage()
  readonly maskRow: Float64Array = new Float64Array(TILE)
  readonly maskSums: Float64Array = new Float64Array(TILE_PIXELS)
  readonly rimSums: Float64Array = new Float64Array(TILE_PIXELS)
  readonly images: ImageSource | undefined
  private imageMemory: Resampler | undefined

  constructor(size: Size, images?: ImageSource) {
    super(size)
    this.images = images
  }

  /** Made on first use, since most rooms have no image and no mosaic. */
  get resampler(): Resampler {
    this.imageMemory ??= new Resampler()
    return this.imageMemory
  }
}
