import * as encoding from 'lib0/encoding'
import { CodoodleError } from '../errors.ts'
import type { Box, Point, Region, Size } from '../pixels.ts'
import { type Bounds, boundsWithin, intersection, isEmpty, toRegion } from './bounds.ts'
import { cut } from './cut.ts'
import { BLOCK, FloodArea } from './flood-area.ts'
import { FRINGE_DEPTH, Fringe } from './flood-fringe.ts'
import { Gaps } from './flood-gaps.ts'
import { type FloodPixels, FloodWindow } from './flood-window.ts'
import { isSameSize } from './grid.ts'
import { writeMaskRow } from './mask.ts'

/** What a fill entry needs besides its colour. Its frame is the picture's size. */
export interface Flood {
  readonly box: Box
  readonly mask: Uint8Array
  readonly rim?: Uint8Array
  readonly replaces?: number
}

export interface FloodOptions {
  /** How far, from 0 to 255 in any channel, a pixel may be from the seed's. */
  readonly tolerance: number
  /** The fill's, as 0xRRGGBBAA. With it, soft edges in the base blend better. */
  readonly color?: number
  /** The widest opening in an outline, in pixels, that the flood does not pass. */
  readonly gap?: number
}

/** Yields a region when it needs its pixels, to be passed to `next`, and nothing when it only pauses. */
export type FloodSteps<Result> = Generator<Region | undefined, Result, FloodPixels | undefined>

/** No pixel further away than this has a say in a pixel of the fringe. */
const MARGIN = 8

interface FloodRequest {
  readonly size: Size
  readonly area: FloodArea
  readonly color: number | undefined
  look(region: Region): FloodSteps<FloodWindow>
}

/** Finds the area around `seed` that looks like it, with its soft edge. There is no result for a seed off the picture. */
export function floodFill(pixels: FloodPixels, seed: Point, options: FloodOptions): Flood | undefined {
  const { picture, doodle, layers } = pixels
  const bytes = 4 * picture.width * picture.height
  if (!isSameSize(picture, doodle) || picture.data.length < bytes || doodle.data.length < bytes) {
    throw new CodoodleError(
      'invalid-region',
      `A fill needs a picture and a doodle of ${picture.width}×${picture.height} RGBA pixels each. Read both whole.`,
    )
  }
  const partOf = (region: Region): FloodPixels => ({
    picture: cut(picture, region),
    doodle: cut(doodle, region),
    layers: layers && { own: cut(layers.own, region), above: cut(layers.above, region) },
  })
  const steps = floodFillSteps(picture, seed, options)
  let step = steps.next()
  while (!step.done) step = steps.next(step.value && partOf(step.value))
  return step.value
}

/**
 * As `floodFill`, for a caller who does not have the whole picture and must stay responsive. It asks only for pixels in
 * and near the area, about a block at a time.
 */
export function* floodFillSteps(
  size: Size,
  seed: Point,
  { tolerance, color, gap = 0 }: FloodOptions,
): FloodSteps<Flood | undefined> {
  if (!(tolerance >= 0 && tolerance <= 255)) {
    throw new CodoodleError('invalid-entry', `A fill's tolerance must be from 0 to 255, not ${tolerance}.`)
  }
  const [x, y] = seed.map(Math.floor)
  if (!(x >= 0 && x < size.width && y >= 0 && y < size.height)) return undefined
  const seedPixel = yield* pixelsOf({ x, y, width: 1, height: 1 })
  function* look(region: Region): FloodSteps<FloodWindow> {
    return new FloodWindow(yield* pixelsOf(region), seedPixel, tolerance)
  }

  const { isBare, seedDoodle, looksAtNeighbours } = new FloodWindow(seedPixel, seedPixel, tolerance)
  function* matchingIn(block: Region): FloodSteps<Uint8Array> {
    const window = toRegion(grown(size, boundsOf(block), looksAtNeighbours ? 1 : 0))
    return (yield* look(window)).matching({ ...block, x: block.x - window.x, y: block.y - window.y })
  }

  const area = yield* gap > 0 ? floodClosingGaps(size, [x, y], new Gaps(gap), look) : flood(size, [x, y], matchingIn)
  const packed = yield* pack({ size, area, color, look })
  return packed.rim && !isBare ? { ...packed, replaces: seedDoodle >>> 0 } : packed
}

function* flood(size: Size, [x, y]: Point, openIn: (block: Region) => FloodSteps<Uint8Array>): FloodSteps<FloodArea> {
  const area = new FloodArea(size, x, y)
  while (!area.isFinished) {
    const block = area.advance()
    if (block) area.addBlock(block, yield* openIn(block))
    else yield undefined
  }
  return area
}

function* floodClosingGaps(size: Size, [x, y]: Point, gaps: Gaps, look: FloodRequest['look']): FloodSteps<FloodArea> {
  const { radius, depth } = gaps
  const searched = grown(size, { left: x, top: y, right: x + 1, bottom: y + 1 }, depth / 2)
  const around = toRegion(grown(size, searched, radius))
  const region = { ...toRegion(searched), x: searched.left - around.x, y: searched.top - around.y }
  const [across, down] = gaps.enter(yield* look(around), [x - around.x, y - around.y], region)
  const wide = yield* flood(size, [around.x + across, around.y + down], function* (block) {
    const window = toRegion(grown(size, boundsOf(block), radius))
    const places = gaps.widePlaces(yield* look(window))
    const open = new Uint8Array(block.width * block.height)
    for (let row = 0; row < block.height; row++) {
      const start = (block.y - window.y + row) * window.width + block.x - window.x
      open.set(places.subarray(start, start + block.width), row * block.width)
    }
    return open
  })

  const area = new FloodArea(size, x, y)
  for (let top = 0; top < size.height; top += BLOCK) {
    for (let left = 0; left < size.width; left += BLOCK) {
      const block = boundsWithin(size, left, top, left + BLOCK, top + BLOCK)
      const near = wide.boundsIn(grown(size, block, depth))
      if (isEmpty(near)) continue
      const part = intersection(grown(size, near, depth), block)
      const window = grown(size, part, depth + radius)
      const reached = wide.maskOf(window)
      gaps.spread(yield* look(toRegion(window)), reached)
      area.include(part, reached, toRegion(window))
    }
  }
  return area
}

function boundsOf({ x, y, width, height }: Region): Bounds {
  return { left: x, top: y, right: x + width, bottom: y + height }
}

function* pixelsOf(region: Region): FloodSteps<FloodPixels> {
  const pixels = yield region
  if (pixels) return pixels
  throw new CodoodleError('invalid-region', `A fill was not given the pixels at ${region.x}, ${region.y}.`)
}

/** Adds the fringe and encodes the result, one band of rows at a time. */
function* pack(request: FloodRequest): FloodSteps<Flood> {
  const { size, area } = request
  const reach = grown(size, area.boundsIn(boundsWithin(size, 0, 0, size.width, size.height)), FRINGE_DEPTH)
  const { x, y, width, height } = toRegion(reach)
  const [mask, rim] = [encoding.createEncoder(), encoding.createEncoder()]
  let hasRim = false
  for (const [top, bottom] of spansOver(reach.top, reach.bottom)) {
    const band = { mask: new Uint8Array(width * (bottom - top)), rim: new Uint8Array(width * (bottom - top)) }
    for (const [left, right] of spansOver(reach.left, reach.right)) {
      yield* finishCell(request, { left, top, right, bottom }, (atX, atY, row) => {
        band.mask.set(row.mask, (atY - top) * width + atX - x)
        band.rim.set(row.rim, (atY - top) * width + atX - x)
        hasRim ||= row.hasRim
      })
    }
    for (let row = 0; row < bottom - top; row++) {
      writeMaskRow(mask, band.mask.subarray(row * width, (row + 1) * width))
      writeMaskRow(rim, band.rim.subarray(row * width, (row + 1) * width))
      if (row % 64 === 63) yield undefined
    }
  }
  return {
    box: [x, y, width, height],
    mask: encoding.toUint8Array(mask),
    ...(hasRim ? { rim: encoding.toUint8Array(rim) } : {}),
  }
}

/** Works out the fringe in a window with a margin around the cell, and hands on the rows of the cell itself. */
function* finishCell(
  { size, area, color, look }: FloodRequest,
  cell: Bounds,
  keep: (x: number, y: number, row: ReturnType<Fringe['finishRow']>) => void,
): FloodSteps<void> {
  const flooded = area.boundsIn(grown(size, cell, FRINGE_DEPTH))
  if (isEmpty(flooded)) return
  const kept = intersection(grown(size, flooded, FRINGE_DEPTH), cell)
  const window = grown(size, kept, MARGIN)
  const { x, y, width, height } = toRegion(window)
  const fringe = new Fringe(yield* look({ x, y, width, height }), area.maskOf(window), color)
  for (let row = 0; row < height; row++) {
    fringe.findAround(row)
    if (row % 64 === 63) yield undefined
  }
  for (let row = kept.top; row < kept.bottom; row++) {
    keep(kept.left, row, fringe.finishRow(row - y, kept.left - x, kept.right - x))
  }
}

/** Cuts a range a margin short of each block's edge, so that a span with its margins touches two blocks, not three. */
function* spansOver(start: number, end: number): Generator<[start: number, end: number]> {
  for (let from = start; from < end; ) {
    const to = Math.min(from + BLOCK - ((from + MARGIN) % BLOCK), end)
    yield [from, to]
    from = to
  }
}

function grown(size: Size, { left, top, right, bottom }: Bounds, by: number): Bounds {
  return boundsWithin(size, left - by, top - by, right + by, bottom + by)
}
