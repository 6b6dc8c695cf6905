import { CodoodleError } from '../errors.ts'
import type { EntryLimits } from '../limits.ts'
import { betweenFrames, chain, isTranslation, largestScale } from '../raster/matrix.ts'
import type { Stretch, WorstCost } from '../raster/worst-work.ts'
import { continuedKey } from './actions.ts'
import { addCosts, type Cost, NO_COST } from './cost.ts'
import { type DoodleEntry, type EditEntry, type Entry, isDoodle, kindOf } from './entry.ts'
import { matrixAt } from './kinds/edit.ts'
import { checkWork } from './parse-entry.ts'

/** An upper bound is looser than the work that a doodle was let in with, and such a doodle must still be movable. */
const BOUND_SLACK = 4
/** Each edit of a doodle works out all of its bounds again. */
const MOST_BOUNDS = 2000
const UNSTRETCHED: Stretch = { scale: 1, size: 0, isResampled: false }

interface Account {
  /** Of each part of the doodle, and of each lettering that it has been given. */
  readonly bounds: readonly WorstCost[]
  /** By eraser, with the most that it has been enlarged in relation to the doodle. */
  readonly holes: ReadonlyMap<string, { readonly bounds: readonly WorstCost[]; readonly scale: number }>
  readonly stretch: Stretch
  readonly charged: Cost
}

/**
 * What edits make their targets cost. Undo and concurrent edits can combine any transform that a doodle has had with any
 * size, so each doodle is charged for the worst of those. An edit pays only for what it adds to that, and a hundred
 * nudges cost about what one does.
 */
export class EditLedger {
  private readonly partsOf: (key: string) => readonly DoodleEntry[]
  private readonly beneath: EditLedger | undefined
  private readonly accounts = new Map<string, Account>()

  /** `partsOf` gives a doodle and its continuations. A ledger over another leaves that one as it is. */
  constructor(partsOf: (key: string) => readonly DoodleEntry[], beneath?: EditLedger) {
    this.partsOf = partsOf
    this.beneath = beneath
  }

  /** What an entry costs beyond `costOf`. With `limits`, it throws if a doodle would become too costly to draw. */
  charge(entry: Entry, limits?: EntryLimits): Cost {
    if (entry.kind === 'edit') return this.chargeEdit(entry, limits)
    const continued = continuedKey(entry)
    const account = continued === undefined ? undefined : this.accountOf(continued)
    if (continued === undefined || !account || !isDoodle(entry)) return NO_COST
    return this.settle(continued, { ...account, bounds: [...account.bounds, worstOf(entry)] }, limits)
  }

  has(target: string): boolean {
    return this.accountOf(target) !== undefined
  }

  /** Takes over what was charged to a ledger over this one. */
  merge(above: EditLedger): void {
    for (const [key, account] of above.accounts) this.accounts.set(key, account)
  }

  private chargeEdit(edit: EditEntry, limits?: EntryLimits): Cost {
    let cost = NO_COST
    for (const [index, target] of edit.targets.entries()) {
      const account = this.accountOf(target) ?? this.newAccount(target)
      const transform = edit.transforms && matrixAt(edit.transforms, index)
      const stretch = {
        scale: Math.max(account.stretch.scale, transform ? largestScale(transform) : 1),
        size: Math.max(account.stretch.size, edit.sizes?.[index] ?? 0),
        isResampled: account.stretch.isResampled || (transform !== undefined && !isTranslation(transform)),
      }
      const added = edit.lettering ? [worstOf({ ...edit, ...edit.lettering, kind: 'text', color: 0 })] : []
      const holes = edit.holes ? this.holesOf(edit, account.holes) : account.holes
      cost = addCosts(
        cost,
        this.settle(target, { ...account, bounds: [...account.bounds, ...added], holes, stretch }, limits),
      )
    }
    return cost
  }

  private holesOf({ targets, holes = [], holeTransforms = [] }: EditEntry, known: Account['holes']): Account['holes'] {
    const [target] = this.partsOf(targets[0])
    const all = new Map(known)
    for (const [index, key] of holes.entries()) {
      const parts = this.partsOf(key)
      if (!target || parts.length === 0) continue
      const scale = largestScale(chain(matrixAt(holeTransforms, index), betweenFrames(target.frame, parts[0].frame)))
      const before = known.get(key)
      all.set(key, { bounds: before?.bounds ?? parts.map(worstOf), scale: Math.max(before?.scale ?? 1, scale) })
    }
    return all
  }

  private settle(target: string, account: Account, limits?: EntryLimits): Cost {
    const { bounds, holes, stretch, charged } = account
    const costs = bounds.map((bound) => bound(stretch))
    for (const hole of holes.values()) {
      for (const bound of hole.bounds) costs.push(bound({ ...UNSTRETCHED, scale: hole.scale * stretch.scale }))
    }
    if (limits && costs.length > MOST_BOUNDS) {
      throw new CodoodleError(
        'entry-too-costly',
        `The doodle "${target}" has been retyped or erased too often. Edit a duplicate.`,
      )
    }
    if (limits) for (const { work } of costs) checkWork('edit', work / BOUND_SLACK, limits)
    const total = costs.reduce<Cost>((sum, cost) => addCosts(sum, { ...cost, targets: 0 }), NO_COST)
    this.accounts.set(target, { ...account, charged: total })
    return { work: total.work - charged.work, memory: total.memory - charged.memory, targets: 0 }
  }

  private accountOf(target: string): Account | undefined {
    return this.accounts.get(target) ?? this.beneath?.accountOf(target)
  }

  private newAccount(target: string): Account {
    return { bounds: this.partsOf(target).map(worstOf), holes: new Map(), stretch: UNSTRETCHED, charged: NO_COST }
  }
}

function worstOf(doodle: DoodleEntry): WorstCost {
  return kindOf(doodle).worstCost(doodle)
}
