import { type Cost, costOf } from '../../shared/document/cost.ts'
import type { Entry, KeyedEntry } from '../../shared/document/entry.ts'
import { checkKey, parseEntry } from '../../shared/document/parse-entry.ts'
import { createItem, type Item, readUpdate } from '../../shared/document/update.ts'
import { CodoodleError } from '../../shared/errors.ts'
import type { EntryLimits } from '../../shared/limits.ts'
import type { Refusal } from '../../shared/protocol/messages.ts'
import type { Identity } from '../access/tokens.ts'
import type { NamedFiles } from '../storage/storage.ts'
import { forEachPaced } from './pacing.ts'

export interface ClientUpdate {
  readonly sender: Identity
  readonly update: Uint8Array
}

/** Entries that stand or fall together: a client's Yjs update, or entries that the server writes for a member. */
export type Submission = { readonly sender: Identity } & (
  | {
      readonly update: Uint8Array
      /** It may then hold what other authors' clients passed to the sender's, which is theirs to send. */
      readonly isStep2?: boolean
    }
  | {
      readonly entries: readonly KeyedEntry[]
      /** The images that they bring, held by `Storage.holdFiles`. The room gets these only with the entries. */
      readonly files?: NamedFiles
    }
)

export interface Content {
  readonly entry: Entry
  readonly bytes: Uint8Array
  readonly cost: Cost
}

/** An entry checked by itself, not yet against the room. A fault in it counts only if the entry turns out to be new. */
export interface Candidate {
  readonly key: string
  /** Where the client put it. The server places its own entries as it validates them. */
  readonly place?: { readonly writer: number; readonly offset: number }
  readonly content: Content | CodoodleError
}

/** An entry builds on one that the room does not have. */
export class Premature extends CodoodleError {}

/** A submission was turned down, and the room is as it was. */
export class Refused extends CodoodleError {
  readonly refusals: readonly Refusal[]
  /** Whether entries that are yet to arrive could mend the first fault. */
  readonly isPremature: boolean

  constructor(refusals: readonly Refusal[], isPremature: boolean) {
    super(refusals[0].code, refusals[0].message)
    this.isPremature = isPremature
    this.refusals = refusals
  }
}

/** Creating an Error captures a stack trace, which is slow, and a 32 MB update could hold a million faults. */
export const MOST_REFUSALS = 2000

export interface ParsedSubmission {
  readonly candidates: readonly Candidate[]
  /** Of every item, also those that the room has already. */
  readonly writers: Set<number>
}

export interface ParseContext {
  readonly limits: EntryLimits
  /** Why the sender may not draw. Its entries are then not worth checking. */
  readonly ban?: CodoodleError
  has(candidate: Omit<Candidate, 'content'>): boolean
  /** The author whom a Yjs client id belongs to. */
  holderOf(writer: number): string | undefined
}

export async function parseSubmission(
  submission: Submission,
  { limits, ban, has, holderOf }: ParseContext,
): Promise<ParsedSubmission> {
  const candidates: Candidate[] = []
  const writers = new Set<number>()
  let faults = 0
  const add = (key: string, value: unknown, place?: Candidate['place']): void => {
    const content = ban ?? contentOf(key, value, limits)
    if (content instanceof CodoodleError && ++faults > MOST_REFUSALS) throw content
    candidates.push({ key, place, content })
  }
  function* itemsWorthReading(update: Uint8Array): Generator<Item> {
    for (const item of readUpdate(update)) {
      if (ban && faults === MOST_REFUSALS) return
      yield item
    }
  }
  if ('entries' in submission) await forEachPaced(submission.entries, ({ key, entry }) => add(key, entry))
  else {
    const { sender, isStep2 } = submission
    await forEachPaced(itemsWorthReading(submission.update), ({ key, value, writer, offset }) => {
      const place = { writer, offset }
      writers.add(writer)
      const holder = (isStep2 && holderOf(writer)) || sender.author
      const isRelayed = holder !== sender.author && holder === (value as Entry | null)?.author
      if (!isRelayed && !has({ key, place })) add(key, value, place)
    })
  }
  return { candidates, writers }
}

function contentOf(key: string, value: unknown, limits: EntryLimits): Content | CodoodleError {
  try {
    checkKey(key)
    const entry = parseEntry(value, limits)
    // Encoded afresh, so that clients get what was checked and nothing that was hidden beside it.
    return { entry, bytes: createItem(0, 0, key, entry).bytes, cost: costOf(entry) }
  } catch (error) {
    if (error instanceof CodoodleError) return error
    throw error
  }
}
