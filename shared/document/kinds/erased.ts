import { WORK_PER_KEY } from '../../raster/work.ts'
import { flag } from './fields.ts'
import { type ChangeKind, STAMP_FIELDS, type Stamp } from './kind.ts'

/** The author of the `clear` that ends each erasure. It is nobody's, so it is in no client's undo history. */
export const SERVER_AUTHOR = 'codoodle:server'

/** The placeholder for an entry that was erased for good, under its key and at its writer and offset. */
export interface ErasedEntry extends Stamp {
  readonly kind: 'erased'
  /** Other entries are `partOf` it, so it is still a step of undo. */
  readonly leads?: boolean
}

export const erased: ChangeKind<ErasedEntry> = {
  role: 'change',
  writer: 'server',
  fields: { ...STAMP_FIELDS, leads: flag },
  work: () => WORK_PER_KEY,
  effect: () => ({}),
}

export function placeholderFor({ author, clock }: Stamp, leads = false): ErasedEntry {
  return { kind: 'erased', author, clock, ...(leads && { leads }) }
}

/** Whether it is the `clear` that hides what an erasure took from clients that still hold that. */
export function endsErasure({ kind, author }: { readonly kind: string; readonly author: string }): boolean {
  return kind === 'clear' && author === SERVER_AUTHOR
}
