import { createHash } from 'node:crypto'
import type { Entry, KeyedEntry, Point, StrokeEntry, Unstamped } from '../../../shared/document/entry.ts'
import type { Pixels, Size } from '../../../shared/pixels.ts'
import { packPoints } from '../../../shared/raster/points.ts'
import type { LiveInk } from '../../../shared/replay/live-ink.ts'
import { Replay } from '../../../shared/replay/replay.ts'
import { madeImages } from '../../support/made-images.ts'

/** Three tiles by three, the last of each cut short. */
export const SIZE = { width: 157, height: 139 }
export const frame = [SIZE.width, SIZE.height] as const
export const BLACK = 0x000000ff

export function seeds(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index + 1)
}

/** `coordinates` are x, y, x, y… */
export function stroke(coordinates: number[], fields: Partial<StrokeEntry> = {}): Unstamped<StrokeEntry> {
  const points = coordinates.flatMap((x, at): Point[] => (at % 2 ? [] : [[x, coordinates[at + 1]]]))
  return { kind: 'stroke', frame, color: BLACK, size: 3, points: packPoints(points), ...fields }
}

/** Keys and clocks count from 1. */
export function stamped(steps: readonly Unstamped[]): KeyedEntry[] {
  return steps.map((step, at) => ({ key: String(at + 1), entry: { author: 'owner', clock: at + 1, ...step } as Entry }))
}

export function replayOf(entries: Iterable<KeyedEntry>, size?: Size): Replay {
  const replay = new Replay({ size, images: madeImages })
  replay.add(entries)
  return replay
}

export function draw(steps: readonly Unstamped[], size: Size = SIZE): Pixels {
  return doodleOf(replayOf(stamped(steps), size))
}

export function doodleOf(replay: Replay, overlay?: LiveInk[]): Pixels {
  const data = new Uint8Array(4 * replay.size.width * replay.size.height)
  replay.readDoodle({ x: 0, y: 0, ...replay.size }, data, overlay)
  return { ...replay.size, data }
}

/** Every level occurs in every channel, alpha too. */
export function noisyBase({ width, height }: Size): Uint8Array {
  const data = new Uint8Array(4 * width * height)
  for (let at = 0; at < data.length; at++) data[at] = Math.imul(at, 0x9e3779b1) >>> 24
  return data
}

export function pictureOf(replay: Replay, base = noisyBase(replay.size)): Pixels {
  const data = base.slice()
  replay.flatten({ x: 0, y: 0, ...replay.size }, data)
  return { ...replay.size, data }
}

export function pixelAt({ width, data }: Pixels, x: number, y: number): number[] {
  return [...data.subarray(4 * (y * width + x), 4 * (y * width + x + 1))]
}

export function alphasOf({ data }: Pixels): Uint8Array {
  return data.filter((_, at) => at % 4 === 3)
}

export function hashOf({ data }: { data: Uint8Array }): string {
  return createHash('sha256').update(data).digest('hex')
}

export function largestDifference(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let largest = a.length === b.length ? 0 : Number.POSITIVE_INFINITY
  for (let at = 0; at < a.length; at++) largest = Math.max(largest, Math.abs(a[at] - b[at]))
  return largest
}
