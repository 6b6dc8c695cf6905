import { CodoodleError } from '../../errors.ts'
import { WORK_PER_KEY } from '../../raster/work.ts'
import { invalidEntry, key } from './fields.ts'
import { STAMP_FIELDS, type Stamp, type SwitchKind } from './kind.ts'

/** Switches an action off or on again. Its author and the owners each have a switch, and both must be on. */
export interface SwitchEntry extends Stamp {
  readonly kind: 'undo' | 'redo'
  readonly target: string
}

export const undoOrRedo: SwitchKind<SwitchEntry> = {
  role: 'switch',
  writer: 'editor',
  fields: { ...STAMP_FIELDS, target: key },
  checkReferences({ kind, target, author }, room, byOwner) {
    const action = room.summary(target)
    if (!action?.isAction && action?.kind !== 'erased') {
      throw invalidEntry(`The room has no action with the key "${target}" to ${kind}.`)
    }
    if (action.author !== author && !byOwner) {
      throw new CodoodleError('forbidden', `Only an owner can ${kind} another member's entry.`)
    }
  },
  work: () => WORK_PER_KEY,
}
