/** The plain JSON form of entries, for HTTP, the SDK and events alike. `POST /rooms/:id/entries` takes it back. */
import type { Box, Region } from '../../pixels.ts'
import { toRegion, union } from '../../raster/bounds.ts'
import { chain, IDENTITY, inFrame, type Matrix } from '../../raster/matrix.ts'
import { boxOf, type Projection } from '../../raster/projection.ts'
import { continuedKey } from '../actions.ts'
import {
  type ChangeEntry,
  type DoodleEntry,
  type EditEntry,
  isKeyedDoodle,
  type KeyedEntry,
  kindOf,
  type SwitchEntry,
} from '../entry.ts'
import { regionOfCrop } from '../kinds/crop.ts'
import { isMove, propertiesOf } from '../kinds/edit.ts'
import type { FilterKind } from '../kinds/filter.ts'
import type { Draft, EditProperty } from '../kinds/kind.ts'
import type { LayerEntry } from '../kinds/layer.ts'
import { type TurnOptions, turnOptionsOf } from '../kinds/turn.ts'
import type { PlacedHole, PlacedPart } from '../placement.ts'
import type { Timeline } from '../timeline.ts'
import { hexOf, matrixToPicture, type PlainDoodle, plainDoodle, requireNoFieldLeft } from './plain-doodle.ts'
import { type PlainLayer, type PlainLayerEdit, plainLayer, plainLayerEdit } from './plain-layer.ts'

/** A doodle that a move brought to the top, with the erasers whose holes went with it and how far each did. */
export interface Raised {
  readonly key: string
  readonly holes: readonly { readonly eraser: string; readonly transform: Matrix }[]
}

/** Doodles are given as they show, so its values are in its targets already. */
interface PlainEdit {
  readonly kind: 'edit'
  readonly targets: readonly string[]
  readonly changed: readonly EditProperty[]
  readonly color?: string
  readonly opacity?: number
  readonly text?: string
  readonly layer?: string
  /** Those of its targets that show, and that nothing has moved since. */
  readonly raised?: readonly Raised[]
}

/** With `onBase`, a box is on the whole, unturned base, and a turn starts from upright. */
type PlainChange =
  | PlainEdit
  | PlainLayer
  | PlainLayerEdit
  | {
      readonly kind: 'base'
      readonly image: string
      readonly width: number
      readonly height: number
      readonly name?: string
    }
  | { readonly kind: 'filter'; readonly filter: FilterKind; readonly amount?: number }
  | { readonly kind: 'crop'; readonly box: Box; readonly onBase: true }
  | ({ readonly kind: 'turn'; readonly onBase: true } & TurnOptions)
  | { readonly kind: 'clear'; readonly targets: readonly string[] }
  | { readonly kind: 'revert'; readonly member: string }
  | { readonly kind: 'undo' | 'redo'; readonly target: string }
  | { readonly kind: 'erased' }

export type PlainEntry = {
  readonly key: string
  readonly author: string
  /** Whether it counts in the picture now: not undone, cleared, reverted or replaced. An undo or a redo never does. */
  readonly visible: boolean
} & (
  | (PlainDoodle & { /** Around all that it covers. It may reach off the picture. */ readonly bounds: Region })
  | PlainChange
)

interface Context {
  readonly timeline: Timeline
  readonly projection: Projection
  readonly visible: boolean
}

/** Nothing for a kind of a later release. */
export function plainEntry(keyed: KeyedEntry, context: Context): PlainEntry | undefined {
  const { key, entry } = keyed
  if (!kindOf(entry)) return undefined
  const form = isKeyedDoodle(keyed)
    ? shownDoodle(keyed, context)
    : plainChange(key, entry as ChangeEntry | SwitchEntry, context)
  const fields = Object.entries({
    key,
    ...{ kind: entry.kind },
    author: entry.author,
    visible: context.visible,
    ...form,
  })
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined)) as unknown as PlainEntry
}

function shownDoodle(
  { key, entry }: KeyedEntry<DoodleEntry>,
  { timeline, projection }: Context,
): PlainDoodle & { bounds: Region } {
  const parts: readonly PlacedPart[] = timeline.placementOf(continuedKey(entry) ?? key)?.parts ?? [{ key, entry }]
  const own = parts.find((part) => part.key === key) ?? { key, entry }
  const edges = (own === parts[0] ? parts : [own]).map(({ entry }) =>
    kindOf(entry).edges({ ...entry, transform: matrixToPicture(entry, projection) }),
  )
  // A continuation is painted in its stroke's colour.
  const shown = plainDoodle({ ...own.entry, color: parts[0].entry.color }, projection)
  return { bounds: toRegion(edges.reduce(union)), ...shown }
}

function plainChange(key: string, entry: ChangeEntry | SwitchEntry, context: Context): PlainChange {
  const { author: _author, clock: _clock, ...own } = entry
  switch (own.kind) {
    case 'edit':
      return plainEdit(key, own, context)
    case 'layer':
      return plainLayer({ key, entry: entry as LayerEntry }, context.timeline)
    case 'layer-edit':
      return plainLayerEdit(own)
    case 'clear':
      return { kind: 'clear', targets: [...(own.layers ?? []), ...own.targets] }
    case 'base': {
      const { original: _original, ...plain } = own
      return plain
    }
    case 'crop':
      return { kind: 'crop', box: boxOf(regionOfCrop(own, context.projection.base)), onBase: true }
    case 'turn':
      return { kind: 'turn', ...turnOptionsOf(own.orientation), onBase: true }
    case 'erased':
      return { kind: 'erased' }
    case 'filter':
    case 'revert':
    case 'undo':
    case 'redo':
      return own
  }
}

function plainEdit(key: string, edit: Draft<EditEntry>, { timeline, projection }: Context): PlainEdit {
  const { kind, targets, rgb, alpha, lettering, layer, partOf: _partOf, ...geometry } = edit
  const { transforms: _t, sizes: _s, from: _from, to: _to, holes: _h, holeTransforms: _ht, ...rest } = geometry
  requireNoFieldLeft(rest)
  const raised = (isMove(edit) ? targets : []).flatMap((target) => {
    const placement = timeline.isVisible(target) ? timeline.placementOf(target) : undefined
    if (placement?.move?.key !== key) return []
    return { key: target, holes: placement.holes.map((hole) => plainHole(hole, projection)) }
  })
  return {
    kind,
    targets,
    changed: propertiesOf(edit),
    color: rgb === undefined ? undefined : hexOf(rgb, 6),
    opacity: alpha === undefined ? undefined : alpha / 255,
    text: lettering?.text,
    layer,
    raised: raised.length > 0 ? raised : undefined,
  }
}

function plainHole({ parts: [{ key, entry }] }: PlacedHole, projection: Projection): Raised['holes'][number] {
  const { base, toBase, toPicture } = projection
  const onBase = inFrame(entry.transform ?? IDENTITY, entry.frame, [base.width, base.height])
  return { eraser: key, transform: chain(toBase, onBase, toPicture).map((value) => value + 0) as unknown as Matrix }
}
