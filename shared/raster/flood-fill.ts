import * as encoding from 'lib0/encoding'
import type { FillEntry, Point } from '../document/entry.ts'
import { CodoodleError } from '../errors.ts'
import type { Pixels } from '../pixels.ts'
import { type Bounds, boundsWithin, NOWHERE, union } from './bounds.ts'
import { FULL } from './coverage.ts'
import { FRINGE_DEPTH, Fringe } from './flood-fringe.ts'
import { FloodScene } from './flood-scene.ts'
import { isSameSize } from './grid.ts'
import { writeMaskRow } from './mask.ts'

/** What a fill entry needs besides its colour. Its frame is the picture's size. */
export type Flood = Pick<FillEntry, 'box' | 'mask' | 'rim'>

export const DEFAULT_TOLERANCE = 32
/** A few milliseconds' worth. */
const PIXELS_PER_STEP = 1 << 18

/**
 * Finds the area around `seed` whose channels are all within `tolerance` (0 to 255) of the seed's, with its soft edge.
 * `picture` is the flattened image and `doodle` its doodle alone. With the fill's `color` (0xRRGGBBAA), soft edges
 * in the base blend better. There is no result for a seed off the picture.
 */
export function floodFill(...request: Parameters<typeof floodFillSteps>): Flood | undefined {
  const steps = floodFillSteps(...request)
  for (;;) {
    const step = steps.next()
    if (step.done) return step.value
  }
}

/** As `floodFill`, but it pauses every few milliseconds, so that a page can stay responsive. */
export function* floodFillSteps(
  picture: Pixels,
  doodle: Pixels,
  seed: Point,
  tolerance: number = DEFAULT_TOLERANCE,
  color?: number,
): Generator<void, Flood | undefined> {
  checkRequest(picture, doodle, tolerance)
  const [x, y] = seed.map(Math.floor)
  if (!(x >= 0 && x < picture.width && y >= 0 && y < picture.height)) return undefined
  const scene = new FloodScene(picture, doodle, y * picture.width + x, tolerance)
  const spread = new Spread(scene)
  while (spread.advance()) yield

  const fringe = new Fringe(scene, spread.area, color)
  const { left, top, right, bottom } = spread.bounds
  const reach = boundsWithin(
    picture,
    left - FRINGE_DEPTH,
    top - FRINGE_DEPTH,
    right + FRINGE_DEPTH,
    bottom + FRINGE_DEPTH,
  )
  yield* eachRow(spread.bounds, (row) => fringe.findAround(row, left, right))
  return yield* pack(fringe, reach)
}

function checkRequest(picture: Pixels, doodle: Pixels, tolerance: number): void {
  if (!(tolerance >= 0 && tolerance <= 255)) {
    throw new CodoodleError('invalid-entry', `A fill's tolerance must be from 0 to 255, not ${tolerance}.`)
  }
  const bytes = 4 * picture.width * picture.height
  if (!isSameSize(picture, doodle) || picture.data.length < bytes || doodle.data.length < bytes) {
    throw new CodoodleError(
      'invalid-region',
      `A fill needs a picture and a doodle of ${picture.width}×${picture.height} RGBA pixels each. Read both whole.`,
    )
  }
}

/** A scanline flood to the four neighbours of each pixel, so that it cannot slip through a diagonal line. */
class Spread {
  /** `FULL` for each pixel that is reached. */
  readonly area: Uint8Array
  bounds = NOWHERE
  private readonly scene: FloodScene
  /** Pairs of a first and an end pixel, each within one row, that lie next to the area. */
  private readonly pending: number[]

  constructor(scene: FloodScene) {
    this.scene = scene
    this.area = new Uint8Array(scene.width * scene.height)
    this.pending = [scene.seed, scene.seed + 1]
  }

  /** Returns whether there is more to do. */
  advance(): boolean {
    const { pending, area, scene } = this
    for (let visited = 0; pending.length > 0 && visited < PIXELS_PER_STEP; ) {
      const [first, end] = pending.splice(-2)
      let pixel = first
      while (pixel < end) pixel = area[pixel] === 0 && scene.matches(pixel) ? this.fillSpan(pixel) : pixel + 1
      visited += pixel - first + 16
    }
    return pending.length > 0
  }

  /** Returns where the span ends. */
  private fillSpan(pixel: number): number {
    const { area, scene, pending } = this
    const { width } = scene
    const y = Math.floor(pixel / width)
    const rowStart = y * width
    let first = pixel
    let end = pixel + 1
    while (first > rowStart && scene.matches(first - 1)) first--
    while (end < rowStart + width && scene.matches(end)) end++
    area.fill(FULL, first, end)
    if (y > 0) pending.push(first - width, end - width)
    if (y + 1 < scene.height) pending.push(first + width, end + width)
    this.bounds = union(this.bounds, { left: first - rowStart, top: y, right: end - rowStart, bottom: y + 1 })
    return end
  }
}

function* pack(fringe: Fringe, bounds: Bounds): Generator<void, Flood> {
  const { left, top, right, bottom } = bounds
  const mask = encoding.createEncoder()
  const rim = encoding.createEncoder()
  yield* eachRow(bounds, (y) => {
    const row = fringe.finishRow(y, left, right)
    writeMaskRow(mask, row.mask)
    writeMaskRow(rim, row.rim)
  })
  return {
    box: [left, top, right - left, bottom - top],
    mask: encoding.toUint8Array(mask),
    ...(fringe.hasRim && { rim: encoding.toUint8Array(rim) }),
  }
}

function* eachRow({ left, top, right, bottom }: Bounds, visit: (y: number) => void): Generator<void, void> {
  const rowsPerStep = Math.ceil(PIXELS_PER_STEP / (right - left))
  for (let y = top; y < bottom; y++) {
    visit(y)
    if ((y - top + 1) % rowsPerStep === 0) yield
  }
}
