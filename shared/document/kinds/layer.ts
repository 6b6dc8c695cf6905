import { BLENDS, type Blend } from '../../raster/blend.ts'
import { REPAINT_WORK } from '../../raster/work.ts'
import { flag, invalidEntry, key, keyList, number, oneOf, optional, text } from './fields.ts'
import { type ChangeKind, type Draft, STAMP_FIELDS, type Stamp } from './kind.ts'

/** Every room has it, without an entry. It cannot be deleted, since clients that know no layers draw on it. */
export const DEFAULT_LAYER = 'default'
/** With the default one. */
export const MAX_LAYERS = 32
export const MAX_LAYER_NAME_LENGTH = 80

export interface LayerSettings {
  readonly name?: string
  /** From 0 to 1. */
  readonly opacity?: number
  readonly blend?: Blend
  readonly hidden?: boolean
  /** Only its maker and the owners may then change it, or anything on it. */
  readonly locked?: boolean
}

export interface LayerOptions extends LayerSettings {
  /** The layer that it goes directly beneath, or `null` for the top, where a new one goes by default. */
  readonly below?: string | null
}

export interface LayerEditOptions extends LayerOptions {
  /** The ids of layers. */
  readonly targets: readonly string[]
}

/** A new layer. Its key is its id. */
export interface LayerEntry extends Stamp, LayerOptions {
  readonly kind: 'layer'
}

/** What an `edit` of layers is stored as. The last one in force sets each field. */
export interface LayerEditEntry extends Stamp, LayerEditOptions {
  readonly kind: 'layer-edit'
}

const OPTION_FIELDS = {
  name: optional(text(MAX_LAYER_NAME_LENGTH)),
  opacity: optional(number(0, 1)),
  blend: optional(oneOf(BLENDS)),
  hidden: flag,
  locked: flag,
  below: optional({
    ...key,
    expected: "a layer's id or null",
    accepts: (value) => value === null || key.accepts(value),
  }),
}

export const LAYER_OPTIONS = Object.keys(OPTION_FIELDS) as readonly (keyof LayerOptions)[]

export const layer: ChangeKind<LayerEntry> = {
  role: 'change',
  writer: 'editor',
  fields: { ...STAMP_FIELDS, ...OPTION_FIELDS },
  work: () => REPAINT_WORK,
  effect: () => ({ layers: [] }),
}

export const layerEdit: ChangeKind<LayerEditEntry> = {
  role: 'change',
  writer: 'editor',
  fields: { ...STAMP_FIELDS, targets: keyList(MAX_LAYERS), ...OPTION_FIELDS },
  check(entry) {
    if (LAYER_OPTIONS.every((name) => entry[name] === undefined)) {
      throw invalidEntry(`The edit changes nothing. A layer has ${LAYER_OPTIONS.join(', ')}.`)
    }
    if (entry.below && entry.targets.includes(entry.below)) throw invalidEntry('A layer cannot go below itself.')
  },
  work: () => REPAINT_WORK,
  effect: ({ targets }) => ({ layers: targets }),
}

export function draftLayer({ name, opacity, blend, hidden, locked, below }: LayerOptions): Draft<LayerEntry> {
  return { kind: 'layer', name, opacity, blend, hidden, locked, below }
}
