import { type Entry, type KeyedEntry, kindOf, type StrokeEntry, type SwitchEntry } from './entry.ts'

/** An action is one step of undo. Switches, continuations and unknown kinds are not actions. */
export function isAction(entry: Entry): boolean {
  const kind = kindOf(entry)
  return kind !== undefined && kind.role !== 'switch' && continuedKey(entry) === undefined
}

export function isSwitch(entry: Entry): entry is SwitchEntry {
  return kindOf(entry)?.role === 'switch'
}

export function continuedKey(entry: Entry): string | undefined {
  return entry.kind === 'stroke' ? entry.continues : undefined
}

/** Only a stroke's first entry can be continued, and only by its author: nobody adds to another's drawing. */
export function canContinue(first: KeyedEntry | undefined, continuation: Entry): first is KeyedEntry<StrokeEntry> {
  return first?.entry.kind === 'stroke' && isAction(first.entry) && first.entry.author === continuation.author
}
