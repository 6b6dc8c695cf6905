import { setIfUndefined } from 'lib0/map'
import type { Region, Size } from '../pixels.ts'
import { type Bounds, boundsWithin, intersection, isEmpty, NOWHERE, toRegion, union } from './bounds.ts'
import { FULL } from './coverage.ts'

/** A flood looks at the picture in squares of this side. It is that of an image's tiles, so each needs only one. */
export const BLOCK = 512
/** Like the seed, but not reached yet. */
const OPEN = 1
/** A few milliseconds' worth. */
const PIXELS_PER_STEP = 1 << 18

interface Block {
  readonly bounds: Bounds
  /** For each pixel: 0, `OPEN`, or `FULL` once it is reached. */
  readonly states: Uint8Array
  reached: Bounds
}

/**
 * A scanline flood to the four neighbours of each pixel, so that it cannot slip through a diagonal line. It keeps a byte
 * a pixel for the blocks that it comes to, and nothing of the rest of the picture.
 */
export class FloodArea {
  private readonly size: Size
  private readonly blocks = new Map<number, Block>()
  /** Triples of a first x, an end x and a y: spans within one block that lie next to the area. */
  private readonly pending: number[]

  constructor(size: Size, x: number, y: number) {
    this.size = size
    this.pending = [x, x + 1, y]
  }

  get isFinished(): boolean {
    return this.pending.length === 0
  }

  /** Floods for a few milliseconds. If it comes to a new block, it stops and returns that, for `addBlock`. */
  advance(): Region | undefined {
    const { pending } = this
    for (let visited = 0; pending.length > 0 && visited < PIXELS_PER_STEP; ) {
      const top = pending.length - 3
      const [first, end, y] = [pending[top], pending[top + 1], pending[top + 2]]
      const block = this.blocks.get(keyOf(first, y))
      if (!block) return toRegion(this.blockAround(first, y))
      pending.length = top
      const row = rowStartOf(block, y)
      let x = first
      while (x < end) x = block.states[row + x] === OPEN ? this.fillSpan(block, x, y) : x + 1
      visited += x - first + 16
    }
    return undefined
  }

  /** `states` has 1 for each pixel that the flood may enter, and is kept. */
  addBlock({ x, y }: Region, states: Uint8Array): void {
    this.blocks.set(keyOf(x, y), { bounds: this.blockAround(x, y), states, reached: NOWHERE })
  }

  /** Adds the pixels of `part`, which lies in one block, at which `mask` is `FULL`. `mask` is of `window`. */
  include(part: Bounds, mask: Uint8Array, window: Region): void {
    const bounds = this.blockAround(part.left, part.top)
    const { width, height } = toRegion(bounds)
    const block = setIfUndefined(this.blocks, keyOf(part.left, part.top), () => ({
      bounds,
      states: new Uint8Array(width * height),
      reached: NOWHERE,
    }))
    for (let y = part.top; y < part.bottom; y++) {
      const [from, to] = [(y - window.y) * window.width - window.x, rowStartOf(block, y)]
      let [left, right] = [part.right, part.left]
      for (let x = part.left; x < part.right; x++) {
        if (mask[from + x] !== FULL) continue
        block.states[to + x] = FULL
        left = Math.min(left, x)
        right = x + 1
      }
      block.reached = union(block.reached, { left, top: y, right, bottom: y + 1 })
    }
  }

  /** A box that holds all of the area inside `window`. */
  boundsIn(window: Bounds): Bounds {
    let bounds = NOWHERE
    for (const { reached } of this.blocks.values()) bounds = union(bounds, intersection(reached, window))
    return bounds
  }

  /** `FULL` for each pixel of `window` that was reached, and 0 for the others. */
  maskOf(window: Bounds): Uint8Array {
    const { width, height } = toRegion(window)
    const mask = new Uint8Array(width * height)
    for (const block of this.blocks.values()) {
      const part = intersection(block.reached, window)
      for (let y = part.top; y < part.bottom && !isEmpty(part); y++) {
        const [from, to] = [rowStartOf(block, y), (y - window.top) * width - window.left]
        for (let x = part.left; x < part.right; x++) if (block.states[from + x] === FULL) mask[to + x] = FULL
      }
    }
    return mask
  }

  /** Returns where the span ends. */
  private fillSpan(block: Block, x: number, y: number): number {
    const { pending, size } = this
    const { states, bounds } = block
    const row = rowStartOf(block, y)
    let first = x
    let end = x + 1
    while (first > bounds.left && states[row + first - 1] === OPEN) first--
    while (end < bounds.right && states[row + end] === OPEN) end++
    states.fill(FULL, row + first, row + end)
    if (first === bounds.left && first > 0) pending.push(first - 1, first, y)
    if (end === bounds.right && end < size.width) pending.push(end, end + 1, y)
    if (y > 0) pending.push(first, end, y - 1)
    if (y + 1 < size.height) pending.push(first, end, y + 1)
    block.reached = union(block.reached, { left: first, top: y, right: end, bottom: y + 1 })
    return end
  }

  private blockAround(x: number, y: number): Bounds {
    const [left, top] = [x - (x % BLOCK), y - (y % BLOCK)]
    return boundsWithin(this.size, left, top, left + BLOCK, top + BLOCK)
  }
}

function keyOf(x: number, y: number): number {
  return Math.floor(y / BLOCK) * 0x10000 + Math.floor(x / BLOCK)
}

/** Add an x of the picture to it for the index of that pixel in the block's `states`. */
function rowStartOf({ bounds }: Block, y: number): number {
  return (y - bounds.top) * (bounds.right - bounds.left) - bounds.left
}
