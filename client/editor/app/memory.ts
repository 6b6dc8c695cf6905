import { type Signal, signal } from '@preact/signals'
import type { Role } from '../../sdk/index.ts'
import { generateName } from './names.ts'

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
  readonly visitedAt: number
}

/** What outlives the tab. Where the browser refuses storage, everything still works until the tab is closed. */
export class Memory {
  readonly theme: Signal<Theme>
  private readonly storage: () => Storage
  private readonly prefix: string
  private readonly unstored = new Map<string, unknown>()

  /** Servers under different paths of one origin share its storage, so `server` is part of every key. */
  constructor(storage: () => Storage, server: string) {
    this.storage = storage
    this.prefix = `codoodle:${new URL(server).pathname}:`
    this.theme = signal(this.read<Theme>('theme') ?? 'system')
  }

  setTheme(theme: Theme): void {
    this.theme.value = theme
    this.write('theme', theme)
  }

  get name(): string {
    const name = this.read<string>('name') ?? generateName(Math.random)
    this.write('name', name)
    return name
  }

  set name(name: string) {
    this.write('name', name)
  }

  get createKey(): string | undefined {
    return this.read('create-key')
  }

  set createKey(key: string | undefined) {
    this.write('create-key', key)
  }

  visitTo(room: string): Visit | undefined {
    return this.read(`room:${room}`)
  }

  /** The latest first. */
  visits(): Visit[] {
    const start = `${this.prefix}room:`
    const keys = this.tryStorage((storage) => Object.keys(storage)) ?? []
    return keys
      .flatMap((key) => (key.startsWith(start) && this.visitTo(key.slice(start.length))) || [])
      .sort((a, b) => b.visitedAt - a.visitedAt)
  }

  /** One key a room, so that tabs in different rooms cannot overwrite each other's tokens. */
  remember(visit: Visit): void {
    this.write(`room:${visit.room}`, visit)
  }

  /** Changes the visit only while it is still `author`'s. Another tab may have become someone better. */
  amend(room: string, author: string, change: Partial<Visit>): void {
    const visit = this.visitTo(room)
    if (visit?.author === author) this.remember({ ...visit, ...change })
  }

  forget(room: string): void {
    this.write(`room:${room}`, undefined)
  }

  private read<Value>(key: string): Value | undefined {
    if (this.unstored.has(key)) return this.unstored.get(key) as Value | undefined
    return this.tryStorage((storage) => JSON.parse(storage.getItem(this.prefix + key) ?? 'null')) ?? undefined
  }

  private write(key: string, value: unknown): void {
    this.unstored.set(key, value)
    this.tryStorage((storage) => {
      if (value === undefined) storage.removeItem(this.prefix + key)
      else storage.setItem(this.prefix + key, JSON.stringify(value))
      this.unstored.delete(key)
    })
  }

  private tryStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
    try {
      return use(this.storage())
    } catch {
      return undefined
    }
  }
}
