import type { PictureView, Pixels, Point, Region } from '../../sdk/index.ts'
import { aligned, enclosing, overlap } from './regions.ts'

/** A copy is brought up to date in squares of this side, each a small part of a frame even in a crowded room. */
export const CELL = 128

export interface Refresh {
  readonly view: Pick<PictureView, 'read'>
  readonly liveInk: boolean
  /** By `performance.now()`. At least one cell is read. */
  readonly deadline: number
  /** It goes first, from the middle outwards. */
  readonly visible: Region
  /** The pixels hold only during the call. `at` is in the copy's own pixels. */
  write(pixels: Pixels, at: Point): void
}

interface StaleCell {
  /** The box around its stale pixels. */
  readonly region: Region
  /** How many refreshes there had been when it went stale. */
  readonly since: number
}

/** Knows which parts of a copy of a view are out of date, and reads them again, a few at a time. */
export class StaleCells {
  /** What the copy holds. It starts on a cell's corner. */
  readonly area: Region
  private readonly stale = new Map<number, StaleCell>()
  private readonly scratch = new Uint8Array(CELL * CELL * 4)
  private refreshes = 0

  /** All is stale at first, except what the copy took over from `previous`, a copy of the same view. */
  constructor(area: Region, previous?: StaleCells) {
    this.area = area
    this.mark(area)
    for (const [cell] of cellsOf(previous && overlap(area, previous.area))) {
      const region = previous?.stale.get(cell)?.region
      if (region) this.stale.set(cell, { region, since: 0 })
      else this.stale.delete(cell)
    }
  }

  get isFresh(): boolean {
    return this.stale.size === 0
  }

  mark(region: Region): void {
    for (const [cell, part] of cellsOf(overlap(region, this.area))) {
      const known = this.stale.get(cell)
      const since = known?.since ?? this.refreshes
      this.stale.set(cell, { region: known ? enclosing(known.region, part) : part, since })
    }
  }

  refresh({ view, liveInk, deadline, visible, write }: Refresh): void {
    this.refreshes++
    const queue = [...this.stale].map(([cell, stale]) => ({ cell, ...stale, ...rankOf(stale.region, visible) }))
    // The longest stale goes first, or a picture that keeps changing would be painted only in the middle.
    queue.sort((a, b) => a.urgency - b.urgency || a.since - b.since || a.distance - b.distance)
    for (const { cell, region } of queue) {
      const startedAt = performance.now()
      this.stale.delete(cell)
      write(view.read(region, { liveInk, out: this.scratch }), [region.x - this.area.x, region.y - this.area.y])
      const now = performance.now()
      // The next cell is likely to take as long.
      if (now + (now - startedAt) >= deadline) return
    }
  }
}

/** Fresh ink is a small part of a cell, and goes first so that the pen keeps up while a large picture fills in. */
function rankOf(region: Region, visible: Region): { urgency: number; distance: number } {
  const { x, y, width, height } = region
  const isInk = width * height < (CELL * CELL) / 4
  return {
    urgency: overlap(region, visible) ? (isInk ? 0 : 1) : 2,
    distance: Math.hypot(2 * (x - visible.x) + width - visible.width, 2 * (y - visible.y) + height - visible.height),
  }
}

function* cellsOf(region: Region | undefined): Generator<[cell: number, part: Region]> {
  if (!region) return
  const grid = aligned(region, CELL)
  for (let y = grid.y; y < grid.y + grid.height; y += CELL) {
    for (let x = grid.x; x < grid.x + grid.width; x += CELL) {
      const part = overlap(region, { x, y, width: CELL, height: CELL })
      if (part) yield [(y / CELL) * 0x10000 + x / CELL, part]
    }
  }
}
