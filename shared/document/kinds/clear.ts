import { REPAINT_WORK, WORK_PER_KEY } from '../../raster/work.ts'
import { keyList, keys, optional } from './fields.ts'
import { type ChangeKind, STAMP_FIELDS, type Stamp } from './kind.ts'
import { MAX_LAYERS } from './layer.ts'

/** Hides the doodles that its author saw, by key, so work that arrives later is safe. */
export interface ClearEntry extends Stamp {
  readonly kind: 'clear'
  readonly targets: readonly string[]
  /** The layers that it deletes, with all that is on them. */
  readonly layers?: readonly string[]
}

export const clear: ChangeKind<ClearEntry> = {
  role: 'change',
  writer: 'editor',
  fields: { ...STAMP_FIELDS, targets: keys, layers: optional(keyList(MAX_LAYERS)) },
  work: ({ targets, layers }) => WORK_PER_KEY * (1 + targets.length) + (layers ? REPAINT_WORK : 0),
  effect: ({ targets, layers }) => ({ doodles: targets, layers }),
}
