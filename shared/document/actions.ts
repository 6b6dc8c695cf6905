import { type Entry, type KeyedEntry, kindOf, type StrokeEntry, type SwitchEntry } from './entry.ts'
import { endsErasure } from './kinds/erased.ts'

/** An action can be undone. Switches, continuations, unknown kinds and what an erasure leaves are not actions. */
export function isAction(entry: Entry): boolean {
  if (entry.kind === 'erased') return entry.leads === true
  const kind = kindOf(entry)
  return kind !== undefined && !endsErasure(entry) && kind.role !== 'switch' && continuedKey(entry) === undefined
}

export function isSwitch(entry: Entry): entry is SwitchEntry {
  return kindOf(entry)?.role === 'switch'
}

export function continuedKey(entry: Entry): string | undefined {
  return entry.kind === 'stroke' ? entry.continues : undefined
}

export function isEraser(entry: Entry): entry is StrokeEntry {
  return entry.kind === 'stroke' && entry.erase === true && entry.continues === undefined
}

/** The key of the action that an entry is undone with, if it is not a step of undo by itself. */
export function leaderOf(entry: Entry): string | undefined {
  return 'partOf' in entry ? entry.partOf : undefined
}

/** Only a stroke's first entry can be continued, and only by its author: nobody adds to another's drawing. */
export function canContinue(first: KeyedEntry | undefined, continuation: Entry): first is KeyedEntry<StrokeEntry> {
  return first?.entry.kind === 'stroke' && isAction(first.entry) && first.entry.author === continuation.author
}
