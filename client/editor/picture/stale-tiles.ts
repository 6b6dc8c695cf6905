import type { Picture, Pixels, Point, Region } from '../../sdk/index.ts'
import { readReduced } from './reduce.ts'
import { aligned, enclosing, overlap } from './regions.ts'

/** In picture pixels at every level, so that one tile is always a small piece of work. */
export const TILE = 256
export const MAX_LEVEL = Math.log2(TILE)

/** The part of a picture that a copy holds, at 1/2^level of its size. `area` starts on a tile's corner. */
export interface Excerpt {
  readonly area: Region
  readonly level: number
}

export interface Refresh {
  readonly picture: Picture
  readonly liveInk: boolean
  /** By `performance.now()`. At least one tile is read. */
  readonly deadline: number
  /** Of tiles that are wholly stale, the nearest to this goes first. */
  readonly focus: Point
  /** The pixels hold only during the call. `at` is in the copy's own pixels. */
  write(pixels: Pixels, at: Point): void
}

/** Knows which parts of a copy of the picture are out of date, and reads them again, a few at a time. */
export class StaleTiles {
  readonly excerpt: Excerpt
  /** For each tile, the box around its stale pixels. */
  private readonly stale = new Map<number, Region>()
  private readonly scratch = new Uint8Array(TILE * TILE * 4)

  /** All is stale at first, except what the copy took over from `previous`. */
  constructor(excerpt: Excerpt, previous?: StaleTiles) {
    this.excerpt = excerpt
    this.mark(excerpt.area)
    if (previous?.excerpt.level !== excerpt.level) return
    for (const [tile] of tilesOf(overlap(excerpt.area, previous.excerpt.area))) {
      const stillStale = previous.stale.get(tile)
      if (stillStale) this.stale.set(tile, stillStale)
      else this.stale.delete(tile)
    }
  }

  get isFresh(): boolean {
    return this.stale.size === 0
  }

  mark(region: Region): void {
    const { area, level } = this.excerpt
    for (const [tile, part] of tilesOf(overlap(aligned(region, 2 ** level), area))) {
      const known = this.stale.get(tile)
      this.stale.set(tile, known ? enclosing(known, part) : part)
    }
  }

  refresh({ picture, liveInk, deadline, focus, write }: Refresh): void {
    const { area, level } = this.excerpt
    const queue = [...this.stale].map(([tile, region]) => ({ tile, region, rank: rankOf(region, focus) }))
    for (const { tile, region } of queue.sort((a, b) => a.rank - b.rank)) {
      this.stale.delete(tile)
      const pixels = readReduced(picture, region, level, { liveInk, out: this.scratch })
      write(pixels, [(region.x - area.x) >> level, (region.y - area.y) >> level])
      if (performance.now() >= deadline) return
    }
  }
}

/** Fresh ink is less than a tile, and goes first so that the pen keeps up while a large picture fills in. */
function rankOf({ x, y, width, height }: Region, focus: Point): number {
  return width < TILE && height < TILE ? 0 : 1 + Math.hypot(x + width / 2 - focus[0], y + height / 2 - focus[1])
}

function* tilesOf(region: Region | undefined): Generator<[tile: number, part: Region]> {
  if (!region) return
  const grid = aligned(region, TILE)
  for (let y = grid.y; y < grid.y + grid.height; y += TILE) {
    for (let x = grid.x; x < grid.x + grid.width; x += TILE) {
      const part = overlap(region, { x, y, width: TILE, height: TILE })
      if (part) yield [(y / TILE) * 0x10000 + x / TILE, part]
    }
  }
}
