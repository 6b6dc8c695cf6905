/** Checks what a caller asks about, and asks it of one level of a picture. */
import { isEraser } from '../../../shared/document/actions.ts'
import type { Point } from '../../../shared/document/entry.ts'
import { compareRanked } from '../../../shared/document/ordered-list.ts'
import type { Timeline } from '../../../shared/document/timeline.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Region } from '../../../shared/pixels.ts'
import type { HitOptions } from '../api/picture.ts'
import type { Room } from '../api/room.ts'
import { requireOptions } from '../arguments.ts'
import type { Painter } from './painter.ts'
import type { PictureSource } from './picture-source.ts'
import type { ScaledProjection } from './scaled-projection.ts'

/** Doodles are told apart by their distance in this many steps. */
const RINGS = 4

/** A room's calls, which ask at full size. */
export function doodleSearch(source: PictureSource): Pick<Room, 'doodlesAt' | 'doodlesIn'> {
  return {
    doodlesAt(point, options) {
      source.requireEveryDoodle()
      return doodlesAt(source.doodlesAt(0).current(), source.projectionAt(0), point, options)
    },
    doodlesIn(box) {
      source.requireEveryDoodle()
      return box === undefined
        ? allDoodles(source.editContext.timeline)
        : doodlesIn(source.doodlesAt(0).current(), source.projectionAt(0), box)
    },
  }
}

export function doodlesIn(painter: Painter, projection: ScaledProjection, box: Region): string[] {
  const { x, y, width, height } = requireOptions(box, 'doodlesIn({ x, y, width, height })', 'invalid-region')
  if (![x, y, width, height].every(Number.isFinite) || width < 0 || height < 0) {
    throw new CodoodleError('invalid-region', `A box needs a place and a size, not ${width}×${height} at ${x}, ${y}.`)
  }
  return width > 0 && height > 0 ? painter.doodlesIn(box, projection) : []
}

export function doodlesAt(
  painter: Painter,
  projection: ScaledProjection,
  point: Point,
  options: HitOptions = {},
): string[] {
  const { radius = 0 } = requireOptions(options, 'doodlesAt([10, 10], { radius: 4 })', 'bad-request')
  if (!Array.isArray(point) || ![point[0], point[1], radius].every(Number.isFinite) || radius < 0) {
    const given = `${JSON.stringify(point)} and ${radius}`
    throw new CodoodleError('bad-request', `A point must be [x, y] and a radius 0 or more, not ${given}.`)
  }
  const [x, y] = point.map(Math.floor)
  const reaches = new Set(Array.from({ length: RINGS + 1 }, (_, ring) => Math.round((radius * ring) / RINGS)))
  const found = [...reaches].flatMap((reach) =>
    painter
      .doodlesIn({ x: x - reach, y: y - reach, width: 2 * reach + 1, height: 2 * reach + 1 }, projection)
      .reverse(),
  )
  return [...new Set(found)]
}

function allDoodles(timeline: Timeline): string[] {
  const shown = timeline.layers().flatMap(({ id, hidden }) => (hidden ? [] : id))
  return timeline
    .visibleDoodles()
    .flatMap((key) => timeline.placementOf(key) ?? [])
    .filter(({ parts, layer }) => !isEraser(parts[0].entry) && shown.includes(layer))
    .sort((a, b) => shown.indexOf(a.layer) - shown.indexOf(b.layer) || compareRanked(a.order, b.order))
    .map(({ parts }) => parts[0].key)
}
