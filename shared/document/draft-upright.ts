/** From a doodle that is made of pixels on the picture as it shows, to entries on the base. */
import type { Box, Frame, Point } from '../pixels.ts'
import { apply, chain, type Matrix, translation } from '../raster/matrix.ts'
import { swapsSides, UPRIGHT } from '../raster/orientation.ts'
import type { Projection } from '../raster/projection.ts'
import { asOneStep, type KeyedDraft } from './draft-duplicate.ts'
import type { DoodleEntry, Unstamped } from './entry.ts'

export type Boxed = Unstamped<DoodleEntry> & { readonly frame: Frame; readonly box: Box; readonly at?: Point }

/**
 * `draft`'s frame stands for the picture. The result is one step of undo: the doodle, moved to its place on the base,
 * and on a turned picture an edit that turns it back. A client that knows no edits thus still shows it in its place.
 */
export function uprightInBase(draft: Boxed, projection: Projection, key: string, newKey: () => string): KeyedDraft[] {
  if (projection.isIdentity) return [{ key, draft }]
  const { base, size, orientation } = projection
  const scales = [draft.frame[0] / size.width, draft.frame[1] / size.height]
  const [across, down] = swapsSides(orientation) ? scales.reverse() : scales
  const [a, b, c, d, e, f] = projection.toBase
  const toFrame: Matrix = [a, b, c, d, e * across, f * down]

  const [x, y, width, height] = draft.box
  const middle: Point = [x + width / 2, y + height / 2]
  const [dx, dy] = apply(toFrame, middle).map((coordinate, axis) => Math.round(coordinate - middle[axis]))
  const moved = {
    ...draft,
    frame: [base.width * across, base.height * down],
    box: [x + dx, y + dy, width, height],
    ...(draft.at && { at: [draft.at[0] + dx, draft.at[1] + dy] }),
  } as Boxed
  if (orientation === UPRIGHT) return [{ key, draft: moved }]
  const transforms = chain(translation(-dx, -dy), toFrame).map((value) => value + 0)
  return asOneStep([
    { key, draft: moved },
    { key: newKey(), draft: { kind: 'edit', targets: [key], transforms } },
  ])
}
