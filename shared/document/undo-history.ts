import { isSwitch } from './actions.ts'
import type { KeyedEntry } from './entry.ts'
import { OrderedList } from './ordered-list.ts'

/** One author's undo and redo stacks, derived from that author's actions and switches alone. */
export class UndoHistory {
  private readonly steps = new OrderedList()
  private readonly canSwitch: (key: string) => boolean
  /** How many steps the stacks reflect. */
  private played = 0
  private done: string[] = []
  private undone: string[] = []
  private readonly off = new Set<string>()

  /** `canSwitch` tells the author's own actions from everything else that a switch may name. */
  constructor(canSwitch: (key: string) => boolean) {
    this.canSwitch = canSwitch
  }

  add(step: KeyedEntry): void {
    if (!this.steps.add(step)) this.restart()
  }

  restart(): void {
    if (this.played === 0) return
    this.played = 0
    this.done = []
    this.undone = []
    this.off.clear()
  }

  undoTarget(): string | undefined {
    this.play()
    return topOf(this.done, (key) => !this.off.has(key) && this.canSwitch(key))
  }

  redoTarget(): string | undefined {
    this.play()
    return topOf(this.undone, (key) => this.off.has(key) && this.canSwitch(key))
  }

  private play(): void {
    for (const steps = this.steps.items; this.played < steps.length; this.played++) {
      const { key, entry } = steps[this.played]
      if (!isSwitch(entry)) {
        this.done.push(key)
        this.undone.length = 0
      } else if (entry.kind === 'undo') {
        this.off.add(entry.target)
        this.undone.push(entry.target)
      } else if (this.off.delete(entry.target)) {
        this.done.push(entry.target)
      }
    }
  }
}

/** Stale keys are dropped when they surface, so a switch never has to search a stack. */
function topOf(stack: string[], isCurrent: (key: string) => boolean): string | undefined {
  while (stack.length > 0 && !isCurrent(stack[stack.length - 1])) stack.pop()
  return stack.at(-1)
}
