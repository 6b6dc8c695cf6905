/** The frame around a selection, and the edit that each way of pulling at it makes. All is in the picture's pixels. */
import type { Doodle, EditChange, Point, Region } from '../../sdk/index.ts'
import { constrain } from '../tools/constrain.ts'

/** A corner or a side, as its direction from the middle along the frame's own axes. */
export type Side = readonly [x: -1 | 0 | 1, y: -1 | 0 | 1]

export interface Frame {
  /** Clockwise from its own top left. */
  readonly corners: readonly Point[]
  readonly rotation: number
  /** Whether its width and height can change apart. That would distort a text, and skew what is rotated. */
  readonly stretches: boolean
  /** A text's left and right sides set the width at which it wraps. */
  readonly wraps?: boolean
  /** A line or an arrow is resized by these alone. */
  readonly line?: Ends
  /** A rectangle or an ellipse is resized by these, which leaves its outline as wide as it is. */
  readonly box?: Ends
}

interface Ends {
  readonly from: Point
  readonly to: Point
}

export const ROTATION_STEP = 15
const SMALLEST_SIDE = 4

export function frameOf(doodles: readonly Doodle[]): Frame | undefined {
  if (doodles.length === 0) return undefined
  const upright = { corners: cornersOf(boxAround(doodles.flatMap(({ bounds }) => cornersOf(bounds)))), rotation: 0 }
  if (doodles.length > 1) return { ...upright, stretches: false }
  const [{ kind, shape, from, to, corners, rotation, width }] = doodles
  const isUpright = Math.abs(rotation - 90 * Math.round(rotation / 90)) < 1e-6
  const outline = isUpright ? upright : { corners, rotation }
  if (width !== undefined && Math.abs(rotation) < 1e-6) return { ...upright, stretches: false, wraps: true }
  if (!from || !to) return { ...outline, stretches: isUpright && (kind === 'stroke' || kind === 'fill') }
  return { ...outline, stretches: true, [shape === 'line' || shape === 'arrow' ? 'line' : 'box']: { from, to } }
}

/** With `isStraight`, along one axis only. Whole pixels keep a doodle as sharp as it was. */
export function moveBy([right, down]: Point, isStraight = false): EditChange {
  const isLevel = Math.abs(right) >= Math.abs(down)
  return { move: [isStraight && !isLevel ? 0 : Math.round(right), isStraight && isLevel ? 0 : Math.round(down)] }
}

/** Pulls one side or corner by `pull`, while the opposite one stays. */
export function resizeBy(frame: Frame, side: Side, pull: Point, keepsProportions = false): EditChange {
  const { rotation, box } = frame
  const own = boxAround((box ? [box.from, box.to] : frame.corners).map((point) => rotated(point, -rotation)))
  const sizes = [Math.max(own.width, 1), Math.max(own.height, 1)]
  const pulled = rotated(pull, -rotation)
  const free = eachAxis((axis) => 1 + (side[axis] * pulled[axis]) / sizes[axis])
  const weights = eachAxis((axis) => (side[axis] * sizes[axis]) ** 2)
  const even = (free[0] * weights[0] + free[1] * weights[1]) / (weights[0] + weights[1])
  const least = (size: number): number => Math.min(1, SMALLEST_SIDE / size)
  const isEven = keepsProportions || !(frame.stretches || (frame.wraps && side[1] === 0))
  const scale = eachAxis((axis) =>
    isEven ? Math.max(even, least(Math.min(...sizes))) : Math.max(free[axis], least(sizes[axis])),
  )
  const start: Point = [own.x, own.y]
  const anchor = eachAxis((axis) => start[axis] + ((1 - side[axis]) / 2) * sizes[axis])
  if (!box) return { scale, about: rotated(anchor, rotation) }
  const [from, to] = [0, 1].map((share) =>
    eachAxis((axis) => anchor[axis] + (start[axis] + share * sizes[axis] - anchor[axis]) * scale[axis]),
  )
  return { from: rotated(from, rotation), to: rotated(to, rotation) }
}

export function moveEnd(line: Ends, end: keyof Ends, pull: Point, isInSteps = false): EditChange {
  const point = eachAxis((axis) => line[end][axis] + pull[axis])
  return { [end]: isInSteps ? constrain('line', line[end === 'to' ? 'from' : 'to'], point) : point }
}

/** With `isInSteps`, the frame ends at a multiple of 15°. It also settles on an upright angle that it comes close to. */
export function rotateBy(frame: Frame, degrees: number, isInSteps = false): EditChange {
  const angle = frame.rotation + degrees
  const nearest = (step: number): number => step * Math.round(angle / step)
  const free = Math.abs(angle - nearest(90)) < 2 ? nearest(90) : angle
  return { rotate: (isInSteps ? nearest(ROTATION_STEP) : free) - frame.rotation, about: middleOf(frame.corners) }
}

/** Where a change that moves, scales or rotates takes a frame. */
export function changedFrame(
  frame: Frame,
  { move = [0, 0], scale = 1, rotate = 0, about = [0, 0] }: EditChange,
): Frame {
  const scales = typeof scale === 'number' ? [scale, scale] : scale
  const corners = frame.corners.map((corner) => {
    const offset = rotated(
      eachAxis((axis) => (corner[axis] - about[axis]) * scales[axis]),
      rotate,
    )
    return eachAxis((axis) => about[axis] + offset[axis] + move[axis])
  })
  return { ...frame, corners, rotation: frame.rotation + rotate }
}

/** `corners` go clockwise. */
export function contains(corners: readonly Point[], [x, y]: Point): boolean {
  return corners.every(([fromX, fromY], at) => {
    const [toX, toY] = corners[(at + 1) % corners.length]
    return (toX - fromX) * (y - fromY) >= (toY - fromY) * (x - fromX)
  })
}

export function middleOf([first, , third]: readonly Point[]): Point {
  return eachAxis((axis) => (first[axis] + third[axis]) / 2)
}

export function boxAround(points: readonly Point[]): Region {
  const extreme = (pick: (a: number, b: number) => number): Point =>
    points.reduce((found, point) => eachAxis((axis) => pick(found[axis], point[axis])))
  const [[x, y], [right, bottom]] = [extreme(Math.min), extreme(Math.max)]
  return { x, y, width: right - x, height: bottom - y }
}

export function cornersOf({ x, y, width, height }: Region): Point[] {
  return [
    [x, y],
    [x + width, y],
    [x + width, y + height],
    [x, y + height],
  ]
}

/** Clockwise about the origin. */
export function rotated([x, y]: Point, degrees: number): Point {
  const radians = (degrees * Math.PI) / 180
  return [x * Math.cos(radians) - y * Math.sin(radians), x * Math.sin(radians) + y * Math.cos(radians)]
}

export function eachAxis(value: (axis: 0 | 1) => number): Point {
  return [value(0), value(1)]
}
