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
import { contentOf, type Letterer, type Lettering, letteringOf } from './kinds/text.ts'
import type { Placement } from './placement.ts'

/** Large enough for a pixel's rounding to matter little. */
const PROBE_SIZE = 96

interface TextChange {
  readonly text?: string
  readonly size?: number
  /** In the picture's pixels, from where the text is to where it goes. */
  readonly change?: Matrix
}

export async function reletter(
  placement: Placement,
  { text, size, change }: TextChange,
  picture: Size,
  letter: Letterer,
): Promise<Pick<EditEntry, 'lettering' | 'transforms'>> {
  const frame = [picture.width, picture.height] as const
  const old = await letteringIn(placement.parts[0].entry as TextEntry, picture, letter)
  const before = inFrame(placement.transform, placement.frame, frame)
  const after = change ? chain(before, change) : before
  const lettering = letteringOf({ ...old, text: text ?? old.text, size: size ?? old.size * meanScale(after) })
  const content = contentOf(lettering, await letter(lettering), picture)
  const keepsItsPlace = !change && Math.abs(meanScale(before) - 1) < 1e-9
  if (keepsItsPlace) return { lettering: content }
  return { lettering: content, transforms: inFrame(withoutScale(after, old.at), frame, placement.frame) }
}

/** What a text was drawn from, in the picture's pixels. */
export async function letteringIn(entry: TextEntry, picture: Size, letter: Letterer): Promise<Lettering> {
  const toPicture = betweenFrames(entry.frame, [picture.width, picture.height])
  const { text, at, size, font } = entry
  if (at && size) return { text, font, at: apply(toPicture, at), size: size * meanScale(toPicture) }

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
  const length = Math.sqrt(matrix[0] * matrix[0] + matrix[1] * matrix[1])
  const [cos, sin] = [matrix[0] / length, matrix[1] / length]
  const sign = Math.sign(determinant(matrix))
  return chain(
    translation(-anchor[0], -anchor[1]),
    [cos, sin, -sin * sign, cos * sign, 0, 0],
    translation(...apply(matrix, anchor)),
  )
}
