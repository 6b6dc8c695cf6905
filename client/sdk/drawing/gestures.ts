/** Doodles in progress: live ink, here and for the others, until they become entries. */
import type { Frame, Point, ShapeEntry, StrokeEntry, Unstamped } from '../../../shared/document/entry.ts'
import { type BrushOptions, pointMapper } from '../../../shared/document/kinds/doodle.ts'
import { draftShape } from '../../../shared/document/kinds/shape.ts'
import { draftStroke, pressureByte, smoothingOf } from '../../../shared/document/kinds/stroke.ts'
import { MAX_PACKET_POINTS, type Tail } from '../../../shared/protocol/ink.ts'
import { packPoints } from '../../../shared/raster/points.ts'
import type { LiveInk } from '../../../shared/replay/live-ink.ts'
import { type Polyline, Smoother } from '../../../shared/smoothing/smoother.ts'
import type { Gesture, LiveShape, LiveStroke, OutlineOptions, PenOptions } from '../api/drawing.ts'
import type { PictureSource } from '../picture/picture-source.ts'
import type { InkSource, OwnInk } from '../presence/own-ink.ts'
import type { Pen } from './pen.ts'
import { snap } from './snap.ts'

export interface GestureParts {
  readonly picture: PictureSource
  readonly ownInk: OwnInk
  readonly replica: { freshKey(): string }
}

export function beginStroke(parts: GestureParts, pen: Pen, options: PenOptions): LiveStroke {
  pen.requireDrawing()
  const brush = draftStroke({ ...options, points: [[0, 0]], pressure: undefined }, parts.picture.projection)
  pen.check(brush)
  const key = parts.replica.freshKey()
  const smoothing = smoothingOf(options, brush)
  const smoother = smoothing && new Smoother(smoothing)
  const points: Point[] = []
  const levels: number[] = []
  /** What follows `points` if the stroke ends now. */
  let tail: Polyline = { points: [], pressure: [] }
  let hasPressure = false
  let level = 255
  let sent = 0

  const packed = (line: Polyline, start: number, end?: number): Tail => ({
    points: packPoints(line.points.slice(start, end)),
    pressure: hasPressure ? Uint8Array.from(line.pressure.slice(start, end)) : undefined,
  })
  const part = (start: number, end: number): Unstamped<StrokeEntry> => ({
    ...brush,
    ...packed({ points, pressure: levels }, start, end),
  })
  const whole = (): Unstamped<StrokeEntry> | undefined => {
    const line = { points: [...points, ...tail.points], pressure: [...levels, ...tail.pressure] }
    return points.length > 0 ? { ...brush, ...packed(line, 0) } : undefined
  }
  const { draw, ...gesture } = track(parts, pen, key, whole, {
    get hasUnsent() {
      return sent < points.length
    },
    nextUpdate() {
      // From the last point sent, so that a packet can be drawn without the one before.
      const start = Math.max(0, sent - 1)
      sent = Math.min(points.length, start + MAX_PACKET_POINTS)
      const room = Math.min(tail.points.length, MAX_PACKET_POINTS - (sent - start))
      return { key, start, doodle: part(start, sent), tail: room > 0 ? packed(tail, 0, room) : undefined }
    },
    repeat() {
      // Any more would hold up the pen's tip for everyone else.
      sent = Math.min(sent, Math.max(0, points.length + tail.points.length - MAX_PACKET_POINTS + 1))
    },
  })

  return {
    ...gesture,
    add(at, pressure) {
      draw((ink) => {
        const point = onBase(at, options, parts.picture, brush.frame)
        const isFirst = points.length === 0
        if (pressure !== undefined) level = pressureByte(pressure)
        if (isFirst) hasPressure = pressure !== undefined
        if (!hasPressure) level = 255
        const added = smoother?.add(point, level) ?? { points: [point], pressure: [level] }
        points.push(...added.points)
        levels.push(...added.pressure)
        return isFirst ? ink.replace(part(0, 1)) : ink.extend(added.points, added.pressure)
      })
      if (!smoother) return
      draw((ink) => {
        tail = smoother.tail()
        return ink.setTail(tail.points, tail.pressure)
      })
    },
  }
}

export function beginShape(parts: GestureParts, pen: Pen, options: OutlineOptions): LiveShape {
  pen.requireDrawing()
  const from = snap(options.from)
  const drafted = draftShape({ ...options, from, to: from }, parts.picture.projection)
  const start = { ...drafted, from: snap(drafted.from), to: snap(drafted.to) }
  pen.check(start)
  const key = parts.replica.freshKey()
  let shape: Unstamped<ShapeEntry> | undefined
  const { draw, ...gesture } = track(parts, pen, key, () => shape, {
    nextUpdate: () => ({ key, start: 0, doodle: shape ?? start }),
  })

  return {
    ...gesture,
    moveTo: (to) =>
      draw((ink) => {
        shape = { ...start, to: onBase(to, options, parts.picture, start.frame) }
        return ink.replace(shape)
      }),
  }
}

/** By the picture as it shows now, which may have been cropped or turned since the gesture began. */
function onBase(point: Point, options: BrushOptions, { projection }: PictureSource, frame: Frame): Point {
  return snap(pointMapper(options, projection, frame)(snap(point)))
}

interface Tracked extends Gesture {
  /** `change` returns the region that it changed. */
  draw(change: (ink: LiveInk) => LiveInk['bounds']): void
}

function track(
  parts: GestureParts,
  pen: Pen,
  key: string,
  draft: () => Unstamped | undefined,
  source: InkSource,
): Tracked {
  const { picture, ownInk } = parts
  const ink = picture.createInk()
  let isOver = false

  function finish(write: () => string | undefined): string | undefined {
    if (isOver) return undefined
    isOver = true
    picture.erase(ink)
    let written: string | undefined
    try {
      written = write()
      return written
    } finally {
      ownInk.finish(source, written === key ? undefined : key)
    }
  }

  return {
    draw(change) {
      if (isOver) return
      picture.invalidate(change(ink))
      picture.inks.add(ink)
      ownInk.show(source)
    },
    end: () =>
      finish(() => {
        const doodle = draft()
        return doodle && pen.write(doodle, key)
      }),
    cancel: () => void finish(() => undefined),
  }
}
