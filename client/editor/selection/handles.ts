/** A frame as the stage shows it, in CSS pixels, and which of its handles a pointer is on. */
import type { Point } from '../../sdk/index.ts'
import { type Camera, clamp, toStage } from '../viewport/camera.ts'
import { distance } from '../viewport/gestures.ts'
import { contains, eachAxis, type Frame, middleOf, rotated, type Side } from './frame.ts'

export type Handle = { readonly at: Point } & (
  | { readonly kind: 'corner' | 'side'; readonly side: Side }
  | { readonly kind: 'end'; readonly end: 'from' | 'to' }
  | { readonly kind: 'rotate' }
)

const PADDING = 5
/** A smaller frame would leave no room between its handles to take hold of. */
const SMALLEST_HALF = 12
const ROTATE_DISTANCE = 26
const REACH = { corner: 9, side: 6, finger: 22 }
const CORNERS: readonly Side[] = [
  [-1, -1],
  [1, -1],
  [1, 1],
  [-1, 1],
]
const SIDES: readonly Side[] = [
  [0, -1],
  [1, 0],
  [0, 1],
  [-1, 0],
]
const RESIZE_CURSORS = ['ew-resize', 'nwse-resize', 'ns-resize', 'nesw-resize']

/** A little outside the ink. */
export function outlineOf({ corners, rotation }: Pick<Frame, 'corners' | 'rotation'>, camera: Camera): Point[] {
  const middle = toStage(camera, middleOf(corners))
  const half = eachAxis((axis) =>
    Math.max((distance(corners[axis], corners[axis + 1]) * camera.zoom) / 2 + PADDING, SMALLEST_HALF),
  )
  return CORNERS.map(([x, y]) => offset(middle, rotated([x * half[0], y * half[1]], rotation)))
}

/** Those that show. The sides of a frame that stretches can be pulled too. */
export function handlesOf(frame: Frame, camera: Camera): Handle[] {
  const { line } = frame
  if (line) return (['from', 'to'] as const).map((end) => ({ kind: 'end', end, at: toStage(camera, line[end]) }))
  const outline = outlineOf(frame, camera)
  const middles = outline.map((corner, index) =>
    eachAxis((axis) => (corner[axis] + outline[(index + 1) % 4][axis]) / 2),
  )
  return [
    ...outline.map((at, index): Handle => ({ kind: 'corner', side: CORNERS[index], at })),
    ...(frame.wraps ? [1, 3] : []).map((index): Handle => ({ kind: 'side', side: SIDES[index], at: middles[index] })),
    { kind: 'rotate', at: offset(middles[0], rotated([0, -ROTATE_DISTANCE], frame.rotation)) },
  ]
}

export function handleAt(frame: Frame, camera: Camera, point: Point, isFinger = false): Handle | undefined {
  const handles = handlesOf(frame, camera)
  const outline = outlineOf(frame, camera)
  const isInside = contains(outline, point)
  // A finger reaches far, but the inside of a frame and the middle of a line are for moving.
  const room = frame.line ? distance(handles[0].at, handles[1].at) / 3 : isInside ? 0 : REACH.finger
  const reach = isFinger ? clamp(room, REACH.corner, REACH.finger) : REACH.corner
  const sides = frame.stretches && !frame.line ? SIDES : []
  const onSides = sides.map((side, index): Handle => {
    return { kind: 'side', side, at: nearestOn(outline[index], outline[(index + 1) % 4], point) }
  })
  // The outline of a selected rectangle is just inside its frame, and is what people take hold of to move it.
  const sideReach = isInside ? 1 : REACH.side * (isFinger ? 2 : 1)
  return nearest(handles, point, reach) ?? nearest(onSides, point, sideReach)
}

export function cursorOf(handle: Handle, rotation: number): string {
  if (handle.kind === 'rotate') return 'grab'
  if (handle.kind === 'end') return 'crosshair'
  const [x, y] = rotated(handle.side, rotation)
  return RESIZE_CURSORS[(Math.round(Math.atan2(y, x) / (Math.PI / 4)) + 8) % 4]
}

function nearest(handles: readonly Handle[], point: Point, reach: number): Handle | undefined {
  const [closest] = [...handles].sort((a, b) => distance(a.at, point) - distance(b.at, point))
  return closest && distance(closest.at, point) <= reach ? closest : undefined
}

function nearestOn(from: Point, to: Point, point: Point): Point {
  const along = (point[0] - from[0]) * (to[0] - from[0]) + (point[1] - from[1]) * (to[1] - from[1])
  const share = clamp(along / distance(from, to) ** 2, 0, 1)
  return eachAxis((axis) => from[axis] + share * (to[axis] - from[axis]))
}

function offset(point: Point, by: Point): Point {
  return eachAxis((axis) => point[axis] + by[axis])
}
