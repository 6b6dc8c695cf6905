import type { Pixels, Point, Room } from '../../sdk/index.ts'
import { sizeOf } from './excerpt.ts'
import { StaleTiles } from './stale-tiles.ts'

const MAX_SIDE = 512
const PAUSE_MS = 1000
const SLICE_MS = 4

/** Hands a small copy of the picture to `keep` now and then, if it changed. Returns a function that stops. */
export function watchThumbnail(room: Room, keep: (thumbnail: Pixels) => void): () => void {
  let copy = emptyCopyOf(room)
  let timer: ReturnType<typeof setTimeout> | undefined

  const work = (): void => {
    const { tiles, pixels } = copy
    const write = (patch: Pixels, at: Point): void => paste(patch, pixels, at)
    tiles.refresh({ picture: room, liveInk: false, deadline: performance.now() + SLICE_MS, focus: [0, 0], write })
    timer = tiles.isFresh ? undefined : setTimeout(work, 4 * SLICE_MS)
    if (tiles.isFresh) keep(pixels)
  }
  const stopResizes = room.on('resize', () => {
    copy = emptyCopyOf(room)
  })
  const stopChanges = room.on('change', (regions) => {
    for (const region of regions) copy.tiles.mark(region)
    timer ??= setTimeout(work, PAUSE_MS)
  })
  timer = setTimeout(work, PAUSE_MS)

  return () => {
    stopResizes()
    stopChanges()
    clearTimeout(timer)
  }
}

function emptyCopyOf({ size }: Room): { tiles: StaleTiles; pixels: Pixels } {
  const level = Math.max(Math.ceil(Math.log2(Math.max(size.width, size.height) / MAX_SIDE)), 0)
  const excerpt = { area: { x: 0, y: 0, ...size }, level }
  const { width, height } = sizeOf(excerpt)
  return { tiles: new StaleTiles(excerpt), pixels: { width, height, data: new Uint8Array(width * height * 4) } }
}

function paste({ width, height, data }: Pixels, onto: Pixels, [x, y]: Point): void {
  for (let row = 0; row < height; row++) {
    onto.data.set(data.subarray(row * width * 4, (row + 1) * width * 4), ((y + row) * onto.width + x) * 4)
  }
}
