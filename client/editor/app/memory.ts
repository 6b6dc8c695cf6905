import { type Signal, signal } from '@preact/signals'
import type { Role } from '../../sdk/index.ts'
import { generateName } from './names.ts'
import { StoredValues } from './stored-values.ts'

export type Theme = 'system' | 'light' | 'dark'

/** A room that this browser has been in, and who it is there. */
export interface Visit {
  readonly room: string
  readonly author: string
  readonly token: string
  readonly role: Role
  /** The invite that it came by, and the role which that gave. */
  readonly cameBy?: { readonly invite: string; readonly role: Role }
  readonly title?: string
  /** The room was started here, and the offer of its owner link is still unanswered. */
  readonly isOwnerLinkDue?: boolean
  readonly visitedAt: number
}

/** What outlives the tab. */
export class Memory {
  readonly theme: Signal<Theme>
  private readonly values: StoredValues

  constructor(storage: () => Storage, server: string) {
    this.values = new StoredValues(storage, server)
    this.theme = signal(this.values.read<Theme>('theme') ?? 'system')
  }

  setTheme(theme: Theme): void {
    this.theme.value = theme
    this.values.write('theme', theme)
  }

  get name(): string {
    const name = this.values.read<string>('name') ?? generateName(Math.random)
    this.values.write('name', name)
    return name
  }

  set name(name: string) {
    this.values.write('name', name)
  }

  get createKey(): string | undefined {
    return this.values.read('create-key')
  }

  set createKey(key: string | undefined) {
    this.values.write('create-key', key)
  }

  visitTo(room: string): Visit | undefined {
    return this.values.read(`room:${room}`)
  }

  /** The latest first. */
  visits(): Visit[] {
    return this.values
      .keys()
      .flatMap((key) => (key.startsWith('room:') && this.values.read<Visit>(key)) || [])
      .sort((a, b) => b.visitedAt - a.visitedAt)
  }

  /** One key a room, so that tabs in different rooms cannot overwrite each other's tokens. */
  remember(visit: Visit): void {
    this.values.write(`room:${visit.room}`, visit)
  }

  /** Changes the visit only while it is still `author`'s. Another tab may have become someone better. */
  amend(room: string, author: string, change: Partial<Visit>): void {
    const visit = this.visitTo(room)
    if (visit?.author === author) this.remember({ ...visit, ...change })
  }

  toolsIn(room: string): unknown {
    return this.values.read(`tools:${room}`)
  }

  keepTools(room: string, settings: object): void {
    this.values.write(`tools:${room}`, settings)
  }

  forget(room: string): void {
    this.values.write(`tools:${room}`, undefined)
    this.values.write(`room:${room}`, undefined)
  }
}
