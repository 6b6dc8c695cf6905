import { WORK_PER_KEY } from '../../raster/work.ts'
import { keys } from './fields.ts'
import { type ChangeKind, STAMP_FIELDS, type Stamp } from './kind.ts'

/** Hides the doodles that its author saw, by key, so work that arrives later is safe. */
export interface ClearEntry extends Stamp {
  readonly kind: 'clear'
  readonly targets: readonly string[]
}

export const clear: ChangeKind<ClearEntry> = {
  role: 'change',
  writer: 'editor',
  fields: { ...STAMP_FIELDS, targets: keys },
  work: ({ targets }) => WORK_PER_KEY * (1 + targets.length),
  effect: ({ targets }) => ({ doodles: targets }),
}
