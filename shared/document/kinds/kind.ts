/** What each kind of entry must say about itself. The table of them is in `../entry.ts`. */
import type { EntryLimits } from '../../limits.ts'
import type { Paint } from '../../raster/composite.ts'
import type { Figure } from '../../raster/figure.ts'
import type { Surface } from '../../raster/surface.ts'
import { author, type Field, integer } from './fields.ts'

export interface Stamp {
  readonly author: string
  /** Lamport clock: one more than the highest that the writer had seen. */
  readonly clock: number
}

export const STAMP_FIELDS = { author, clock: integer(1, 2 ** 31) }

/** An entry before it has an author and a clock. */
export type Draft<E> = E extends Stamp ? Omit<E, keyof Stamp> : never

/** What the server keeps of each entry, to judge those that name it. */
export interface EntrySummary {
  readonly author: string
  readonly kind: string
  /** Whether it is a step of undo. */
  readonly isAction: boolean
}

/** The room that an entry is about to join. */
export interface Referents {
  summary(key: string): EntrySummary | undefined
}

/** What may look different when an entry comes into force, or leaves it. */
export interface Effect {
  /** The base or its filters. */
  readonly base?: boolean
  readonly doodles?: readonly string[] | 'all'
}

interface AnyKind<E extends Stamp> {
  readonly fields: Record<Exclude<keyof E, 'kind'>, Field>
  /** The least that its writer must be. */
  readonly writer: 'editor' | 'owner' | 'server'
  /** Throws if the fields, each valid alone, do not go together. */
  check?(entry: E, limits: EntryLimits): void
  /** Throws if it may not name the entries that it names. */
  checkReferences?(entry: E, room: Referents, byOwner: boolean): void
  /** The time that it costs a reader, in pixel visits. See `raster/work.ts`. */
  work(entry: Draft<E>): number
}

/** Something that is drawn. */
export interface DoodleKind<E extends Stamp> extends AnyKind<E> {
  readonly role: 'doodle'
  figure(surface: Surface, entry: Draft<E>): Figure
  paint(entry: Draft<E>): Paint
  /** The bytes that its figure keeps, beyond the entry itself. */
  figureBytes(entry: Draft<E>): number
}

/** A step of undo that changes how other entries show. */
export interface ChangeKind<E extends Stamp> extends AnyKind<E> {
  readonly role: 'change'
  effect(entry: E): Effect
}

/** Turns another entry off or on, and so has that entry's effect. */
export interface SwitchKind<E extends Stamp> extends AnyKind<E> {
  readonly role: 'switch'
}
