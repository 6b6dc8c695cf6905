/** What each kind of entry must say about itself. The table of them is in `../entry.ts`. */
import type { EntryLimits } from '../../limits.ts'
import type { Paint } from '../../raster/composite.ts'
import type { Edges } from '../../raster/edges.ts'
import type { Figure } from '../../raster/figure.ts'
import type { Matrix } from '../../raster/matrix.ts'
import type { Surface } from '../../raster/surface.ts'
import type { WorstCost } from '../../raster/worst-work.ts'
import { author, type Field, integer } from './fields.ts'

export interface Stamp {
  readonly author: string
  /** Lamport clock: one more than the highest that the writer had seen. */
  readonly clock: number
}

export const STAMP_FIELDS = { author, clock: integer(1, 2 ** 31) }

/** An entry before it has an author and a clock. */
export type Draft<E> = E extends Stamp ? Omit<E, keyof Stamp> : never

/** A doodle with the transform that an edit gave it, within its own frame. */
export type Placed<E> = E & { readonly transform?: Matrix }

export type EditProperty = 'transform' | 'color' | 'opacity' | 'size' | 'ends' | 'text' | 'layer'

/** What the server keeps of each entry, to judge those that name it. */
export interface EntrySummary {
  readonly author: string
  readonly kind: string
  readonly isAction: boolean
  readonly isEraser: boolean
  /** The layer that it puts a doodle on, if it names one. */
  readonly layer?: string
  /** What an edit may change, if it is a doodle that can be edited. */
  readonly editable?: readonly EditProperty[]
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
  /** The layers that it changes, deletes or moves doodles to. */
  readonly layers?: readonly string[]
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
  figure(surface: Surface, entry: Placed<Draft<E>>): Figure
  /** Around all that it covers, in its frame's pixels. */
  edges(entry: Placed<Draft<E>>): Edges
  /** What an edit may change. Nothing if this entry cannot be edited. */
  editable(entry: E): readonly EditProperty[] | undefined
  /** The most that it can cost once it is edited. */
  worstCost(entry: E): WorstCost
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
