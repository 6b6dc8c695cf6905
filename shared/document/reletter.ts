/** Text is drawn again when it is retyped or resized, so that its transform never has to scale its mask. */
import type { Point, Size } from '../pixels.ts'
import { inkOf } from '../raster/mask.ts'
import {
  apply,
  betweenFrames,
  chain,
  determinant,
  inFrame,
  type Matrix,
  meanScale,
  translation,
} from '../raster/matrix.ts'
import type { EditEntry, TextEntry } from './entry.ts'
import { invalidEntry } from './kinds/fields.ts'
import {
  contentOf,
  type Letterer,
  type Lettering,
  letteringOf,
  type TextRequest,
  type TextStyle,
} from './kinds/text.ts'
import type { Placement } from './placement.ts'
import type { Timeline } from './timeline.ts'

/** Large enough for a pixel's rounding to matter little. */
const PROBE_SIZE = 96

interface TextChange extends TextStyle {
  readonly text?: string
  readonly size?: number
  /** In the picture's pixels, from where the text is to where it goes. */
  readonly change?: Matrix
}

export async function reletter(
  placement: Placement,
  asked: TextChange,
  { timeline, picture }: { readonly timeline: Timeline; readonly picture: Size },
  letter: Letterer,
): Promise<Pick<EditEntry, 'lettering' | 'transforms'>> {
  const frame = [picture.width, picture.height] as const
  const { change } = asked
  const entry = placement.parts[0].entry as TextEntry
  const old = await letteringIn(entry, picture, letter)
  if (old.step && (asked.width ?? (asked.wrap || asked.backing || undefined)) !== undefined) {
    throw invalidEntry('A step has no width, wrap or backing to edit. Its color is that of its disc.')
  }
  const before = inFrame(placement.transform, placement.frame, frame)
  const after = change ? chain(before, change) : before
  const projection = timeline.projection()
  const toEdge = projection.size.width - projection.pointToPicture(apply(after, old.at))[0]
  const lettering = letteringOf(withChanges(resized(old, entry, after), asked), old.at[0] + toEdge)
  const content = contentOf(lettering, await letter(lettering), picture)
  const keepsItsPlace = !change && Math.abs(meanScale(before) - 1) < 1e-9
  if (keepsItsPlace) return { lettering: content }
  return { lettering: content, transforms: inFrame(withoutScale(after, old.at), frame, placement.frame) }
}

export function isResizing(matrix: Matrix): boolean {
  return scalesOf(matrix).some((scale) => Math.abs(scale - 1) > 1e-9)
}

/** Along a text's lines, and across them. */
function scalesOf(matrix: Matrix): Point {
  const along = Math.sqrt(matrix[0] * matrix[0] + matrix[1] * matrix[1])
  return [along, Math.abs(determinant(matrix)) / along]
}

/** A text that wraps takes its width from one axis and its size from the other. */
function resized(old: Lettering, entry: TextEntry, matrix: Matrix): Lettering {
  if (old.width === undefined) return { ...old, size: old.size * meanScale(matrix) }
  const [along, across] = scalesOf(matrix)
  // Its lines may be far shorter than its width, and narrowing must narrow what shows.
  const { left, right } = inkOf(entry)
  const share = along < across * (1 - 1e-9) ? Math.min(1, (right - left) / (entry.width ?? 0)) : 1
  return { ...old, size: old.size * across, width: old.width * share * along }
}

/** `wrap` drops the old width: for the edge if it is true, and for none if it is false. */
function withChanges(old: Lettering, asked: TextChange): TextRequest {
  const { text = old.text, size = old.size, bold = old.bold, backing = old.backing, wrap } = asked
  return { ...old, text, size, bold, backing, wrap, width: asked.width ?? (wrap === undefined ? old.width : undefined) }
}

/** What a text was drawn from, in the picture's pixels. */
export async function letteringIn(entry: TextEntry, picture: Size, letter: Letterer): Promise<Lettering> {
  const toPicture = betweenFrames(entry.frame, [picture.width, picture.height])
  const { text, at, size, font, width, bold, backing, step } = entry
  const scale = meanScale(toPicture)
  const style = { font, bold, backing, step, width: width && width * scale }
  if (at && size) return { text, ...style, at: apply(toPicture, at), size: size * scale }

  // The entry has only its mask. The same words are drawn once more, and compared with it.
  const probe = await letter({ text, at: [0, 0], size: PROBE_SIZE })
  const probeToPicture = betweenFrames(probe.frame, [picture.width, picture.height])
  const [own, probed] = [inkOf(entry), inkOf(probe)]
  const diagonalOf = ({ left, top, right, bottom }: typeof own, matrix: Matrix): number =>
    (right - left + bottom - top) * meanScale(matrix)
  const ratio = diagonalOf(own, toPicture) / diagonalOf(probed, probeToPicture)
  const [x, y] = apply(toPicture, [own.left, own.top])
  const [probeX, probeY] = apply(probeToPicture, [probed.left, probed.top])
  return { text, at: [x - probeX * ratio, y - probeY * ratio], size: PROBE_SIZE * ratio }
}

/** The rotation and mirroring of `matrix`, which takes `anchor` where `matrix` does. */
function withoutScale(matrix: Matrix, anchor: Point): Matrix {
  const [length] = scalesOf(matrix)
  const [cos, sin] = [matrix[0] / length, matrix[1] / length]
  const sign = Math.sign(determinant(matrix))
  return chain(
    translation(-anchor[0], -anchor[1]),
    [cos, sin, -sin * sign, cos * sign, 0, 0],
    translation(...apply(matrix, anchor)),
  )
}
