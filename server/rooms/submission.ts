import { type Cost, costOf } from '../../shared/document/cost.ts'
import type { Entry, KeyedEntry } from '../../shared/document/entry.ts'
import { checkKey, parseAndWeigh } from '../../shared/document/parse-entry.ts'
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

/** An update this short takes too little time to hold anyone up. */
const SHORT_BYTES = 16 * 1024

export function isShort(submission: Submission): submission is Submission & ClientUpdate {
  return 'update' in submission && submission.update.length <= SHORT_BYTES
}

/** Lets the event loop run between the parts of a long submission. */
export async function parseSubmission(submission: Submission, context: ParseContext): Promise<ParsedSubmission> {
  const parser = new Parser(submission, context)
  if ('entries' in submission) await forEachPaced(submission.entries, ({ key, entry }) => parser.add(key, entry))
  else await forEachPaced(parser.itemsWorthReading(submission.update), (item) => parser.addItem(item))
  return parser
}

/** Parses a short update at once, and leaves anything else alone. */
export function parseIfShort(submission: Submission, context: ParseContext): ParsedSubmission | undefined {
  if (context.ban || !isShort(submission)) return undefined
  const parser = new Parser(submission, context)
  for (const item of readUpdate(submission.update)) parser.addItem(item)
  return parser
}

class Parser implements ParsedSubmission {
  readonly candidates: Candidate[] = []
  readonly writers = new Set<number>()
  private readonly author: string
  private readonly isStep2: boolean
  private readonly context: ParseContext
  private faults = 0

  constructor(submission: Submission, context: ParseContext) {
    this.author = submission.sender.author
    this.isStep2 = 'update' in submission && submission.isStep2 === true
    this.context = context
  }

  *itemsWorthReading(update: Uint8Array): Generator<Item> {
    for (const item of readUpdate(update)) {
      if (this.context.ban && this.faults === MOST_REFUSALS) return
      yield item
    }
  }

  addItem({ key, value, writer, offset }: Item): void {
    const place = { writer, offset }
    this.writers.add(writer)
    const holder = (this.isStep2 && this.context.holderOf(writer)) || this.author
    const isRelayed = holder !== this.author && holder === (value as Entry | null)?.author
    if (!isRelayed && !this.context.has({ key, place })) this.add(key, value, place)
  }

  add(key: string, value: unknown, place?: Candidate['place']): void {
    const content = this.context.ban ?? contentOf(key, value, this.context.limits)
    if (content instanceof CodoodleError && ++this.faults > MOST_REFUSALS) throw content
    this.candidates.push({ key, place, content })
  }
}

function contentOf(key: string, value: unknown, limits: EntryLimits): Content | CodoodleError {
  try {
    checkKey(key)
    const { entry, work } = parseAndWeigh(value, limits)
    // Encoded afresh, so that clients get what was checked and nothing that was hidden beside it.
    return { entry, bytes: createItem(0, 0, key, entry).bytes, cost: costOf(entry, work) }
  } catch (error) {
    if (error instanceof CodoodleError) return error
    throw error
  }
}
