import { setIfUndefined } from 'lib0/map'
import { leaderOf } from './actions.ts'
import { ClearIndex } from './clear-index.ts'
import { inReplayOrder, isDoodle, type KeyedEntry, type RevertEntry, type SwitchEntry } from './entry.ts'
import { OrderedList } from './ordered-list.ts'

/** Which actions are in force, given a room's switches, clears and reverts. */
export class Visibility {
  readonly clears: ClearIndex
  /** By target, then by the switch's author. */
  private readonly switches = new Map<string, Map<string, OrderedList>>()
  /** By reverted member. */
  private readonly reverts = new Map<string, OrderedList>()
  private readonly lastReverts = new Map<string, KeyedEntry | undefined>()
  private end: KeyedEntry | undefined

  /** `has` tells whether the room has an entry. */
  constructor(has: (key: string) => boolean) {
    this.clears = new ClearIndex(has)
  }

  /** Neither this entry nor any after it counts. */
  get limit(): KeyedEntry | undefined {
    return this.end
  }

  set limit(end: KeyedEntry | undefined) {
    this.end = end
    this.lastReverts.clear()
  }

  addSwitch(keyed: KeyedEntry<SwitchEntry>): void {
    const byAuthor = setIfUndefined(this.switches, keyed.entry.target, () => new Map<string, OrderedList>())
    setIfUndefined(byAuthor, keyed.entry.author, () => new OrderedList()).add(keyed)
    this.lastReverts.clear()
  }

  addRevert(keyed: KeyedEntry<RevertEntry>): void {
    setIfUndefined(this.reverts, keyed.entry.member, () => new OrderedList()).add(keyed)
    this.lastReverts.clear()
  }

  isWithinLimit(keyed: KeyedEntry): boolean {
    return !this.end || inReplayOrder(keyed, this.end) < 0
  }

  /** A doodle depends on clears, a clear on reverts, and a revert on its switches alone, so this always ends. */
  isInForce(action: KeyedEntry): boolean {
    const { key, entry } = action
    if (!this.isWithinLimit(action) || this.isSwitchedOff(key, entry.author)) return false
    if (this.switches.size > 0 && this.isSwitchedOff(leaderOf(entry), entry.author)) return false
    return entry.kind === 'revert' || !(this.isReverted(action) || this.isCleared(action))
  }

  revertsOf(member: string): KeyedEntry[] {
    return this.reverts.get(member)?.items.filter((revert) => this.isInForce(revert)) ?? []
  }

  private isSwitchedOff(key: string | undefined, itsAuthor: string): boolean {
    const byAuthor = key !== undefined && this.switches.get(key)
    if (!byAuthor) return false
    let byOwners: KeyedEntry | undefined
    for (const [author, switches] of byAuthor) {
      const count = switches.countBefore(this.end)
      if (count === 0) continue
      const last = switches.items[count - 1]
      if (author === itsAuthor) {
        if (last.entry.kind === 'undo') return true
      } else if (!byOwners || inReplayOrder(byOwners, last) < 0) byOwners = last
    }
    return byOwners?.entry.kind === 'undo'
  }

  private isReverted(action: KeyedEntry): boolean {
    const { author } = action.entry
    const reverts = this.reverts.get(author)
    if (!reverts) return false
    if (!this.lastReverts.has(author)) {
      const last = reverts.items.findLast((revert) => this.isInForce(revert))
      this.lastReverts.set(author, last)
    }
    const last = this.lastReverts.get(author)
    return last !== undefined && inReplayOrder(action, last) < 0
  }

  private isCleared({ key, entry }: KeyedEntry): boolean {
    return isDoodle(entry) && this.clears.clearsOf(key)?.findLast((clear) => this.isInForce(clear)) !== undefined
  }
}
