import type { EditOptions } from '../../../shared/document/draft-edit.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { DEFAULT_ENTRY_LIMITS } from '../../../shared/limits.ts'
import { MAX_SHARED_KEYS } from '../../../shared/protocol/ink.ts'
import type { PictureSource } from '../picture/picture-source.ts'
import { planTentative } from '../picture/tentative-edits.ts'

const MAX_EDITS = 8
/** The one that goes on, and the one before it, whose entry may be on its way. */
const MAX_EDITS_A_PEER = 2
const MAX_WORK_AN_EDIT = DEFAULT_ENTRY_LIMITS.entryWork / 2

export interface HeardEdit {
  readonly peer: number
  readonly heardAt: number
}

/** The others' live edits. Nobody has checked these, so all that they may cost is bounded here. */
export class OthersEdits {
  private readonly heard = new Map<string, HeardEdit>()
  /** Only the latest of each is worth planning. */
  private readonly unplanned = new Map<string, EditOptions>()
  private readonly picture: PictureSource

  constructor(picture: PictureSource) {
    this.picture = picture
  }

  get isEmpty(): boolean {
    return this.heard.size === 0
  }

  /** Without `edit`, it cancels. Nothing shows until `showHeard`. */
  hear(key: string, edit: EditOptions | undefined, from: HeardEdit): void {
    const known = this.heard.get(key)
    if (known ? known.peer !== from.peer : !edit || !this.hasRoomFor(key, from.peer)) return
    if (!edit) {
      this.drop(key)
      return
    }
    this.heard.set(key, from)
    this.unplanned.set(key, edit)
  }

  showHeard(): void {
    const { picture } = this
    for (const [key, edit] of this.unplanned) {
      this.unplanned.delete(key)
      const targets = edit.targets.slice(-MAX_SHARED_KEYS).filter((target) => picture.editContext.timeline.has(target))
      try {
        picture.showTentative(key, planTentative({ ...edit, targets }, picture.editContext, MAX_WORK_AN_EDIT))
      } catch (error) {
        // An edit that could not be an entry is ignored.
        if (!(error instanceof CodoodleError)) throw error
      }
    }
  }

  dropWhere(isGone: (heard: HeardEdit) => boolean): void {
    for (const [key, heard] of this.heard) if (isGone(heard)) this.drop(key)
  }

  drop(key: string): void {
    this.unplanned.delete(key)
    if (this.heard.delete(key)) this.picture.showTentative(key, undefined)
  }

  private hasRoomFor(key: string, peer: number): boolean {
    const theirs = [...this.heard.values()].filter((heard) => heard.peer === peer)
    return this.heard.size < MAX_EDITS && theirs.length < MAX_EDITS_A_PEER && !this.picture.hasTentative(key)
  }
}
