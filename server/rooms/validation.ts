import { createHash } from 'node:crypto'
import { continuedKey } from '../../shared/document/actions.ts'
import { addCosts, type Cost, costOf } from '../../shared/document/cost.ts'
import { type Entry, kindOf } from '../../shared/document/entry.ts'
import { placeholderFor, SERVER_AUTHOR } from '../../shared/document/kinds/erased.ts'
import { checkLayersNamed } from '../../shared/document/layer-rules.ts'
import { createItem } from '../../shared/document/update.ts'
import { CodoodleError } from '../../shared/errors.ts'
import type { Refusal } from '../../shared/protocol/messages.ts'
import type { Role } from '../../shared/protocol/resources.ts'
import { requireDrawing } from '../access/roles.ts'
import type { Identity } from '../access/tokens.ts'
import type { Limits } from '../limits.ts'
import { roomFull } from '../limits.ts'
import type { Access } from '../storage/storage.ts'
import { Batch, type RoomContents } from './batch.ts'
import { layerChecker } from './layer-validation.ts'
import { type Candidate, type Content, MOST_REFUSALS, Premature, Refused } from './submission.ts'

export const RESERVED_REVERTS = 100

export interface Rules {
  readonly access: Access
  readonly limits: Limits
  readonly drawingBytes: number
  readonly writerSalt: string
  /** Who announced this Yjs client id as theirs, perhaps before writing with it. */
  claimantOf(writer: number): string | undefined
}

/** Adds all that is new among the candidates to the batch, or throws `Refused` and adds nothing. */
export function validate(batch: Batch, sender: Identity, candidates: readonly Candidate[], rules: Rules): void {
  const fresh = candidates.filter((candidate) => !isRepeat(candidate, batch))
  if (fresh.length === 0) return
  const trial = new Batch(batch, batch.bytes)
  const refusals: Refusal[] = []
  let isPremature: boolean | undefined
  const attempt = (key: string, check: () => void): void => {
    try {
      if (refusals.length < MOST_REFUSALS) check()
    } catch (error) {
      if (!(error instanceof CodoodleError)) throw error
      isPremature ??= error instanceof Premature
      refusals.push({ key, code: error.code, message: error.message })
    }
  }

  const next = new Map<number, number>()
  let serverWriter: number | undefined
  for (const { key, place, content } of fresh) {
    if (!place) serverWriter ??= writerFor(sender.author, batch, rules)
    const writer = place?.writer ?? (serverWriter as number)
    // Counted apart from the trial, so that one faulty entry does not make a gap of all those after it.
    const offset = next.get(writer) ?? batch.countOf(writer)
    next.set(writer, offset + 1)
    attempt(key, () => {
      requireDrawing(rules.access, sender)
      if (content instanceof CodoodleError) throw content
      checkAuthorship(content.entry, sender, place !== undefined)
      if (place) checkPlace(place, offset, trial.authorOf(writer) ?? rules.claimantOf(writer), sender)
      if (trial.summary(key)) throw new CodoodleError('duplicate-key', `The key "${key}" is taken. Use a new one.`)
      checkClock(content.entry, batch.size + fresh.length)
      checkCapacity(trial, content, rules)
      trial.add({ writer, offset, key, ...withoutErasedContent(key, content, batch) })
    })
  }
  // A second pass, because an update lists its items by writer, and so an undo may come before its target.
  trial.layers = batch.layers.with(trial.items, trial)
  const checkLayers = layerChecker(batch.layers, trial)
  for (const { key, entry } of trial.items) {
    attempt(key, () => {
      const role = requireDrawing(rules.access, sender)
      checkReferences(entry, trial, role)
      checkLayers({ key, entry }, { author: sender.author, role })
      if (entry.kind === 'edit' || continuedKey(entry) !== undefined) chargeEdit(trial, entry, rules.limits)
    })
  }

  if (refusals.length > 0) throw new Refused(refusals, isPremature === true)
  batch.merge(trial)
}

/** A step 2 may hold anything that the client has seen, other authors' entries too. */
export function isRepeat({ key, place }: Omit<Candidate, 'content'>, contents: RoomContents): boolean {
  const known = place && contents.summary(key)
  return known !== undefined && known.writer === place?.writer && known.offset === place.offset
}

/** Work done offline may continue or retype a doodle that has been erased. It is stored, as a placeholder. */
function withoutErasedContent(key: string, content: Content, contents: RoomContents): Content {
  const { entry } = content
  const doodle = entry.kind === 'edit' && entry.lettering ? entry.targets[0] : continuedKey(entry)
  if (doodle === undefined || contents.summary(doodle)?.kind !== 'erased') return content
  const placeholder = placeholderFor(entry)
  return { entry: placeholder, bytes: createItem(0, 0, key, placeholder).bytes, cost: costOf(placeholder) }
}

/** The same one each time, so that entries sent over HTTP do not lengthen every client's state vector. */
function writerFor(author: string, contents: RoomContents, rules: Rules): number {
  let writer = createHash('sha256').update(rules.writerSalt).update(author).digest().readUInt32BE()
  while ((contents.authorOf(writer) ?? rules.claimantOf(writer) ?? author) !== author) writer = (writer + 1) >>> 0
  return writer
}

function checkAuthorship(entry: Entry, sender: Identity, fromClient: boolean): void {
  if (entry.author !== sender.author) {
    throw new CodoodleError(
      'forged-author',
      `The entry's author is "${entry.author}", but the token's is "${sender.author}".`,
    )
  }
  if (entry.author === SERVER_AUTHOR)
    throw new CodoodleError('forged-author', `The author "${SERVER_AUTHOR}" is reserved.`)
  if (fromClient && kindOf(entry)?.writer === 'server') {
    throw new CodoodleError(
      'forbidden',
      `Only the server writes ${entry.kind} entries.${entry.kind === 'base' ? ' Upload the image to PUT /rooms/:id/base.' : ''}`,
    )
  }
}

/** Writing under another's Yjs client id would make Yjs discard that client's next entry as one that it already has. */
function checkPlace(
  { writer, offset }: NonNullable<Candidate['place']>,
  due: number,
  holder: string | undefined,
  sender: Identity,
): void {
  if (offset < due || (holder !== undefined && holder !== sender.author)) {
    throw new CodoodleError('writer-taken', `The Yjs client id ${writer} is in use elsewhere. Write from a new Y.Doc.`)
  }
  if (offset > due) {
    throw new Premature(
      'missing-updates',
      `Item ${offset} of Yjs client ${writer} came before item ${due}. Sync first.`,
    )
  }
}

/** A clock past the number of entries is no Lamport clock, and would keep its entry on top of all later ones. */
export function checkClock({ clock }: Pick<Entry, 'clock'>, entries: number): void {
  if (clock <= entries) return
  throw new Premature(
    'invalid-entry',
    `The clock ${clock} is above the room's ${entries} entries. Use one more than the highest clock in the room.`,
  )
}

function checkCapacity(trial: Batch, { entry, bytes, cost }: Content, { limits, drawingBytes }: Rules): void {
  // An owner must be able to revert whoever filled the room, before continuing in a new one.
  if (entry.kind === 'revert' && trial.size < limits.roomEntries + RESERVED_REVERTS) return
  if (trial.size >= limits.roomEntries) throw roomFull('roomEntries', limits.roomEntries)
  const passed = limitPassedBy(cost, trial.cost, limits)
  if (passed) throw roomFull(passed, limits[passed])
  if (drawingBytes + trial.bytes + bytes.length > limits.roomBytes) throw roomFull('roomBytes', limits.roomBytes)
}

function chargeEdit(trial: Batch, entry: Entry, limits: Limits): void {
  const cost = trial.ledger.charge(entry, limits)
  const passed = limitPassedBy(cost, trial.cost, limits)
  if (passed) throw roomFull(passed, limits[passed])
  trial.cost = addCosts(trial.cost, cost)
}

/** The limit that a room which has cost `spent` would pass with one more entry. */
export function limitPassedBy(
  entry: Cost,
  spent: Cost,
  limits: Limits,
): 'roomWork' | 'roomMemory' | 'roomTargets' | undefined {
  if (spent.work + entry.work > limits.roomWork) return 'roomWork'
  if (spent.memory + entry.memory > limits.roomMemory) return 'roomMemory'
  return entry.targets > 0 && spent.targets + entry.targets > limits.roomTargets ? 'roomTargets' : undefined
}

export function checkReferences(entry: Entry, contents: RoomContents, role: Role): void {
  const kind = kindOf(entry)
  if (kind?.writer === 'owner' && role !== 'owner') {
    throw new CodoodleError('forbidden', `Only an owner can ${entry.kind} a member's work.`)
  }
  checkLayersNamed(entry, contents)
  kind?.checkReferences?.(entry, contents, role === 'owner')
}
