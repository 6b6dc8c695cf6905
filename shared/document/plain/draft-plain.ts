/** From the fields that only the plain form of an entry has, back to drafts. */
import type { Box, Frame, Size } from '../../pixels.ts'
import { betweenFrames, chain, IDENTITY, inFrame, inverse, type Matrix } from '../../raster/matrix.ts'
import type { Projection } from '../../raster/projection.ts'
import { isEraser } from '../actions.ts'
import { asOneStep, type KeyedDraft } from '../draft-duplicate.ts'
import { type EditDraft, joined } from '../draft-edit.ts'
import type { FillEntry, LayerEditEntry, PixelateEntry, Unstamped } from '../entry.ts'
import { draftColor, draftCommon, draftOpacity, type PaintOptions } from '../kinds/doodle.ts'
import { matrixAt } from '../kinds/edit.ts'
import { box as boxField, checkField } from '../kinds/fields.ts'
import { DEFAULT_LAYER, draftLayer, type LayerEditOptions } from '../kinds/layer.ts'
import type { PixelateOptions } from '../kinds/pixelate.ts'
import type { Timeline } from '../timeline.ts'
import type { Raised } from './plain-entry.ts'

interface ReadFill extends PaintOptions {
  readonly box?: Box
  readonly mask?: Uint8Array
  readonly rim?: Uint8Array
  readonly replaces?: PaintOptions['color']
}

/** What is missing is left for the entry's checks to name. */
export function draftReadFill(options: ReadFill, { width, height }: Size): Unstamped<FillEntry> {
  const { box, mask, rim } = options as Required<ReadFill>
  checkField('fill', 'box', boxField, box)
  const replaces = options.replaces === undefined ? undefined : draftColor({ color: options.replaces })
  return {
    kind: 'fill',
    ...draftCommon(options),
    frame: [width, height],
    color: draftColor(options),
    box,
    mask,
    rim,
    replaces,
  }
}

export function draftReadPixelate(
  options: PixelateOptions & { readonly cells?: Uint8Array },
  { width, height }: Size,
): Unstamped<PixelateEntry> {
  const { box, cell, cells } = options as Required<typeof options>
  const frame = [width, height] as const
  return { kind: 'pixelate', ...draftCommon(options), frame, color: draftOpacity(options), box, cell, cells }
}

/** Every other layer is read as it is now, in its place, so only what was done to the default one has to be done again. */
export function draftReadLayerEdit(options: LayerEditOptions): Unstamped<LayerEditEntry>[] {
  const { kind: _kind, below: _below, ...settings } = draftLayer(options)
  const isNeeded =
    options.targets.includes(DEFAULT_LAYER) && Object.values(settings).some((value) => value !== undefined)
  return isNeeded ? [{ kind: 'layer-edit', targets: [DEFAULT_LAYER], ...settings }] : []
}

/** `step` is a doodle, and perhaps the edit that puts it upright. `transform` is in the picture's pixels. */
export function withTransform(
  [doodle, upright]: readonly KeyedDraft[],
  transform: Matrix,
  projection: Projection,
  newKey: () => string,
): KeyedDraft[] {
  const { frame } = doodle.draft as { frame: Frame }
  const before = upright ? matrixAt((upright.draft as EditDraft).transforms ?? [], 0) : IDENTITY
  const transforms = chain(before, inOwnFrame(transform, projection, frame)).map((value) => value + 0)
  return asOneStep([doodle, { key: newKey(), draft: { kind: 'edit', targets: [doodle.key], transforms } }])
}

/** Moves that leave the doodles where they are. Those that the room lacks are left out, and so are such erasers. */
export function draftRaising(raised: readonly Raised[], timeline: Timeline): EditDraft[] {
  const projection = timeline.projection()
  return joined(
    raised.flatMap(({ key, holes }): EditDraft | [] => {
      const placement = timeline.placementOf(key)
      if (!placement) return []
      const bites = holes.flatMap(({ eraser, transform }) => {
        const entry = timeline.get(eraser)?.entry
        if (!entry || !isEraser(entry)) return []
        const moved = inOwnFrame(transform, projection, entry.frame)
        return {
          eraser,
          matrix: chain(moved, betweenFrames(entry.frame, placement.frame), inverse(placement.transform)),
        }
      })
      const holed = { holes: bites.map(({ eraser }) => eraser), holeTransforms: bites.flatMap(({ matrix }) => matrix) }
      return { kind: 'edit', targets: [key], transforms: placement.transform, ...(bites.length > 0 && holed) }
    }),
  )
}

function inOwnFrame(transform: Matrix, { base, toPicture, toBase }: Projection, frame: Frame): Matrix {
  return inFrame(chain(toPicture, transform, toBase), [base.width, base.height], frame)
}
