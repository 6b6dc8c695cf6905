import type { Entry, KeyedEntry, Unstamped } from '../../../shared/document/entry.ts'
import { parseEntry } from '../../../shared/document/parse-entry.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Permissions } from '../../../shared/protocol/messages.ts'
import { splitStroke } from '../../../shared/raster/split-stroke.ts'
import type { Lifecycle } from '../lifecycle.ts'
import type { Replica } from '../sync/replica.ts'

export interface PenParts {
  readonly lifecycle: Pick<Lifecycle, 'state'>
  readonly replica: Pick<Replica, 'clock' | 'has' | 'freshKey'>
  permissions(): Permissions
  write(entries: readonly KeyedEntry[]): void
}

/** Stamps and checks my entries, so that the server has no cause to refuse them. */
export class Pen {
  private readonly parts: PenParts

  constructor(parts: PenParts) {
    this.parts = parts
  }

  get canDraw(): boolean {
    return this.obstacle() === undefined
  }

  requireDrawing(): void {
    const obstacle = this.obstacle()
    if (obstacle) throw obstacle()
  }

  requireOwner(action: string): void {
    this.requireDrawing()
    if (this.parts.permissions().role !== 'owner') throw new CodoodleError('forbidden', `Only an owner can ${action}.`)
  }

  check(draft: Unstamped, clock = 1): Entry {
    const { author, limits } = this.parts.permissions()
    return parseEntry({ ...draft, author, clock }, limits)
  }

  /** All or nothing. `reserved` is the key that its live ink had. */
  write(draft: Unstamped, reserved?: string): string {
    this.requireDrawing()
    const { replica, permissions, write } = this.parts
    const first = reserved === undefined || replica.has(reserved) ? replica.freshKey() : reserved
    const pieces = draft.kind === 'stroke' ? splitStroke(draft, permissions().limits) : [draft]
    const entries = pieces.map((piece, index): KeyedEntry => {
      const entry = this.check(
        index === 0 ? piece : ({ ...piece, continues: first } as Unstamped),
        replica.clock + 1 + index,
      )
      return { key: index === 0 ? first : replica.freshKey(), entry }
    })
    write(entries)
    return first
  }

  /** A function, because `canDraw` is asked often and creating an Error captures a stack trace, which is slow. */
  private obstacle(): (() => CodoodleError) | undefined {
    const { state } = this.parts.lifecycle
    const permissions = this.parts.permissions()
    if (state.name === 'ended') return () => state.reason
    if (state.name === 'loading')
      return () => new CodoodleError('not-ready', 'The room is not here yet. Await `room.ready` first.')
    if (permissions.role === 'viewer') {
      return () => new CodoodleError('forbidden', 'A viewer cannot draw. Ask an owner for the edit link.')
    }
    if (permissions.locked && permissions.role !== 'owner') {
      return () => new CodoodleError('room-locked', 'The room is locked. Only owners can draw until it is unlocked.')
    }
    return undefined
  }
}
