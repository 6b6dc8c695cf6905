import type { KeyedEntry, Point, StrokeEntry } from '../../shared/document/entry.ts'
import type { Size } from '../../shared/pixels.ts'
import { packPoints } from '../../shared/raster/points.ts'

/** Gives numbers from 0 up to 1. */
export type Random = () => number

export const MURAL: Size = { width: 1920, height: 1080 }
const SIZES = [3, 3, 6, 12, 24]

/** A linear congruential generator whose state is scrambled on the way out; the same in every engine. */
export function seededRandom(seed: number): Random {
  let state = seed
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0
    const mixed = Math.imul(state ^ (state >>> 16), 0x45d9f3b)
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 0x1_0000_0000
  }
}

export interface Scribble {
  readonly points: Point[]
  readonly size: number
  /** 0xRRGGBBAA */
  readonly color: number
}

/** A random walk of 40 points, 2 to 10 pixels apart. Sizes cycle with `index`; every fourth is half transparent. */
export function scribble(random: Random, index: number, { width, height }: Size = MURAL): Scribble {
  const points: Point[] = [[random() * width, random() * height]]
  while (points.length < 40) {
    const [x, y] = points[points.length - 1]
    const [dx, dy] = randomDirection(random)
    const step = 2 + 8 * random()
    points.push([x + dx * step, y + dy * step])
  }
  const color = Math.floor(random() * 0x100_0000) * 256 + (index % 4 === 3 ? 0x80 : 0xff)
  return { points, size: SIZES[index % SIZES.length], color }
}

/** `count` scribbles as entries, with clocks from `clock` up. */
export function scribbles(
  count: number,
  { seed = 1, size = MURAL, author = 'scribbler', clock = 1 } = {},
): KeyedEntry<StrokeEntry>[] {
  const random = seededRandom(seed)
  const frame = [size.width, size.height] as const
  return Array.from({ length: count }, (_, index) => {
    const { points, size: brush, color } = scribble(random, index, size)
    return {
      key: `${author}-${clock + index}`,
      entry: { kind: 'stroke', author, clock: clock + index, frame, color, size: brush, points: packPoints(points) },
    }
  })
}

/** Uniform over the circle, without `Math.sin`, which differs between engines. */
function randomDirection(random: Random): Point {
  for (;;) {
    const x = 2 * random() - 1
    const y = 2 * random() - 1
    const length = Math.sqrt(x * x + y * y)
    if (length > 0.01 && length <= 1) return [x / length, y / length]
  }
}
