/** What the demo's three clients draw on the sample, a 1200×800 lake at sunrise. */
import type { Point, StrokeOptions } from '../../client/sdk/index.ts'

export const INK = '#33364d'
const STEPS = 32

export function balloon(): StrokeOptions[] {
  const [x, top, height] = [452, 70, 190]
  const halfWidth = (t: number): number => {
    const dome = Math.sqrt(Math.max(0, 1 - ((t - 0.4) / 0.4) ** 2))
    return t < 0.4 ? 74 * dome : 16 + 58 * Math.cos((((t - 0.4) / 0.6) * Math.PI) / 2) ** 1.2
  }
  const seam = (side: number): Point[] => trace((t) => [x + side * halfWidth(t * t), top + height * t * t])
  const colors = ['#e4572e', '#fff3d6', '#f3a712', '#fff3d6', '#e4572e']
  const panels = colors.map((color, index) => ({
    points: shade(seam(-1 + 0.4 * index), seam(-0.6 + 0.4 * index)),
    color,
    size: 1.5,
  }))
  return [
    ...panels,
    ...[-1, -0.6, -0.2, 0.2, 0.6, 1].map((side) => pen(seam(side), Math.abs(side) === 1 ? 4 : 1.5)),
    pen(path(436, 260, 468, 260), 4),
    pen(path(438, 260, 442, 286, 462, 286, 466, 260), 1.5),
    { points: path(444, 290, 460, 290, 459, 299, 445, 299), color: '#a9713c', size: 11 },
    pen(path(438, 285, 466, 285, 464, 305, 440, 305, 438, 285), 3),
  ]
}

export function sailboat(): StrokeOptions[] {
  const mast = curve(560, 478, 560, 570, 560, 660)
  const [main, jib] = [curve(560, 478, 640, 540, 668, 655), curve(552, 505, 490, 570, 468, 655)]
  const stay = curve(552, 505, 535, 590, 550, 660)
  const [deck, keel] = [curve(452, 672, 565, 682, 684, 670), curve(484, 708, 570, 718, 654, 708)]
  const wave = (x: number, y: number): StrokeOptions =>
    tapered(
      trace((t) => [x + 110 * t, y + 3 * Math.sin(t * 5 * Math.PI)]),
      '#ffffff',
      5,
    )
  return [
    { points: shade(mast, main), color: '#fffaf0', size: 3 },
    { points: shade(stay, jib), color: '#f3a712', size: 3 },
    { points: shade(deck, keel), color: '#d1413a', size: 3 },
    ...[outline(mast, main), outline(stay, jib), outline(deck, keel)].map((points) => pen(points, 3)),
    pen(path(560, 676, 560, 456), 5),
    { points: path(563, 457, 588, 463, 563, 469, 563, 463, 580, 463), color: '#d1413a', size: 6 },
    ...[wave(440, 716), wave(590, 722), wave(520, 740)],
  ]
}

export function sunAndGulls(): StrokeOptions[] {
  const around = (radius: number, angle: number): Point => [
    820 + radius * Math.cos(angle),
    366 - radius * Math.sin(angle),
  ]
  const rays = Array.from({ length: 11 }, (_, index) => {
    const ray = trace((t) => around(72 + t * (index % 2 ? 62 : 38), (Math.PI * (index + 0.25)) / 10.5))
    return tapered(ray, '#ffa500', 10)
  })
  const gull = (x: number, y: number, span: number): StrokeOptions[] =>
    [-span, span].map((wing) => tapered(curve(x, y, x + wing * 0.4, y - span * 0.7, x + wing, y - span * 0.3), INK, 4))
  return [
    ...rays,
    pen(curve(792, 354, 800, 340, 808, 354), 4),
    pen(curve(832, 354, 840, 340, 848, 354), 4),
    pen(curve(800, 370, 820, 394, 840, 370), 4),
    ...[784, 856].map((x) => ({ points: path(x, 370), color: '#ff6f6170', size: 18 })),
    ...[gull(690, 150, 30), gull(762, 112, 22), gull(775, 178, 17), gull(1040, 250, 24), gull(1095, 222, 16)].flat(),
  ]
}

function pen(points: Point[], size: number): StrokeOptions {
  return { points, size, color: INK }
}

/** Pressed hardest in the middle, as with a brush. */
function tapered(points: Point[], color: string, size: number): StrokeOptions {
  return { points, color, size, pressure: points.map((_, step) => 0.35 + 0.65 * Math.sin((Math.PI * step) / STEPS)) }
}

function trace(at: (t: number) => Point, steps = STEPS): Point[] {
  return Array.from({ length: steps + 1 }, (_, step) => at(step / steps))
}

function path(...coordinates: number[]): Point[] {
  return Array.from({ length: coordinates.length / 2 }, (_, at) => [coordinates[2 * at], coordinates[2 * at + 1]])
}

/** A quadratic Bézier curve: its start, its control point and its end. */
export function curve(...coordinates: number[]): Point[] {
  const [start, control, end] = path(...coordinates)
  return trace((t) => between(between(start, control, t), between(control, end, t), t))
}

function between([x, y]: Point, [toX, toY]: Point, t: number): Point {
  return [x + (toX - x) * t, y + (toY - y) * t]
}

function outline(one: Point[], other: Point[]): Point[] {
  return [...one, ...other.toReversed(), one[0]]
}

/** One stroke that goes to and fro between two curves, until the space between them is covered. */
function shade(one: Point[], other: Point[]): Point[] {
  const passes = 40
  return Array.from({ length: passes + 1 }, (_, pass) => {
    const line = one.map((point, step) => between(point, other[step], pass / passes))
    return pass % 2 ? line.toReversed() : line
  }).flat()
}
