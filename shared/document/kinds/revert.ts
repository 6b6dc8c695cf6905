import { REPAINT_WORK } from '../../raster/work.ts'
import { author } from './fields.ts'
import { type ChangeKind, STAMP_FIELDS, type Stamp } from './kind.ts'

/** An owner's: hides every action by `member` that precedes it in replay order, other than reverts. */
export interface RevertEntry extends Stamp {
  readonly kind: 'revert'
  readonly member: string
}

export const revert: ChangeKind<RevertEntry> = {
  role: 'change',
  writer: 'owner',
  fields: { ...STAMP_FIELDS, member: author },
  work: () => REPAINT_WORK,
  effect: () => ({ base: true, doodles: 'all' }),
}
