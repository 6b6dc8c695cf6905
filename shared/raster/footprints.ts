/** Where some neighbouring output pixels lie on a mask, along one axis, measured from the mask's corner. */
export interface Footprints {
  readonly starts: readonly number[]
  readonly ends: readonly number[]
  /** How much of each lies on the mask. */
  readonly inBox: readonly number[]
  /** The length of one mask pixel. */
  readonly unit: number
  /** The mask pixels under them. */
  readonly first: number
  readonly end: number
}

/** Lengths are in units that make the edges of frame pixels and of footprints whole numbers, so sums are exact. */
export class Axis {
  private readonly frame: number
  private readonly unit: number
  private readonly half: number
  private readonly offset: number
  private readonly length: number

  constructor(frame: number, output: number, offset: number, length: number) {
    this.frame = Math.round(frame)
    this.unit = 2 * output
    // A footprint is one frame pixel or one output pixel long, whichever is more.
    this.half = Math.max(this.frame, output)
    this.offset = offset * this.unit
    this.length = length
  }

  /** In output pixels. */
  reach(): [from: number, to: number] {
    const spill = this.half - this.frame
    const end = this.offset + this.length * this.unit
    return [(this.offset - spill) / (2 * this.frame), (end + spill) / (2 * this.frame)]
  }

  /** They stop at the frame's border, so that a fill does not fade there. */
  footprints(from: number, to: number): Footprints {
    const { frame, unit, half, offset } = this
    const starts: number[] = []
    const ends: number[] = []
    for (let pixel = from; pixel < to; pixel++) {
      starts.push(Math.max(0, (2 * pixel + 1) * frame - half) - offset)
      ends.push(Math.min(frame * unit, (2 * pixel + 1) * frame + half) - offset)
    }
    const inBox = starts.map((start, at) => Math.min(ends[at], this.length * unit) - Math.max(start, 0))
    const first = Math.max(0, Math.floor(starts[0] / unit))
    return { starts, ends, inBox, unit, first, end: Math.min(this.length, Math.ceil(ends[ends.length - 1] / unit)) }
  }
}
