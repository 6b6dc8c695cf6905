/** Every kind of entry. Each has a module in `kinds/`, and the compiler holds the table to the union. */
import { type BaseEntry, base } from './kinds/base.ts'
import { type ClearEntry, clear } from './kinds/clear.ts'
import { type CropEntry, crop } from './kinds/crop.ts'
import { type EditEntry, edit } from './kinds/edit.ts'
import { type ErasedEntry, erased } from './kinds/erased.ts'
import { type FillEntry, fill } from './kinds/fill.ts'
import { type FilterEntry, filter } from './kinds/filter.ts'
import { type ImageEntry, image } from './kinds/image.ts'
import type { ChangeKind, DoodleKind, Draft, SwitchKind } from './kinds/kind.ts'
import { type LayerEditEntry, type LayerEntry, layer, layerEdit } from './kinds/layer.ts'
import { type PixelateEntry, pixelate } from './kinds/pixelate.ts'
import { type RevertEntry, revert } from './kinds/revert.ts'
import { type ShapeEntry, shape } from './kinds/shape.ts'
import { type StrokeEntry, stroke } from './kinds/stroke.ts'
import { type SwitchEntry, undoOrRedo } from './kinds/switch.ts'
import { type TextEntry, text } from './kinds/text.ts'
import { type TurnEntry, turn } from './kinds/turn.ts'

export type { Box, Frame, Point } from '../pixels.ts'
export type {
  BaseEntry,
  ClearEntry,
  CropEntry,
  EditEntry,
  FillEntry,
  FilterEntry,
  ImageEntry,
  LayerEditEntry,
  LayerEntry,
  PixelateEntry,
  RevertEntry,
  ShapeEntry,
  StrokeEntry,
  SwitchEntry,
  TextEntry,
  TurnEntry,
}

/** The one root of a room's Yjs document: a map from key to entry that only grows. */
export const ROOT = 'entries'

export type DoodleEntry = StrokeEntry | ShapeEntry | FillEntry | TextEntry | ImageEntry | PixelateEntry
export type ChangeEntry =
  | BaseEntry
  | FilterEntry
  | CropEntry
  | TurnEntry
  | ClearEntry
  | EditEntry
  | LayerEntry
  | LayerEditEntry
  | ErasedEntry
  | RevertEntry
export type Entry = DoodleEntry | ChangeEntry | SwitchEntry

type KindOf<E> = E extends DoodleEntry ? DoodleKind<E> : E extends ChangeEntry ? ChangeKind<E> : SwitchKind<SwitchEntry>

const TABLE: { [E in Entry as E['kind']]: KindOf<E> } = {
  stroke,
  shape,
  fill,
  text,
  image,
  pixelate,
  base,
  filter,
  crop,
  turn,
  clear,
  edit,
  layer,
  'layer-edit': layerEdit,
  erased,
  revert,
  undo: undoOrRedo,
  redo: undoOrRedo,
}

export type Kind = DoodleKind<Entry> | ChangeKind<Entry> | SwitchKind<Entry>

/** By name. A `Map`, because the name comes from a client and may be `constructor`. */
export const KINDS = new Map(Object.entries(TABLE)) as unknown as ReadonlyMap<string, Kind>

/** An entry before it has an author and a clock. */
export type Unstamped<E extends Entry = Entry> = Draft<E>

export interface KeyedEntry<E extends Entry = Entry> {
  readonly key: string
  readonly entry: E
}

/** Nothing for a kind of a later release, which replay passes over. */
export function kindOf(entry: Unstamped<DoodleEntry>): DoodleKind<DoodleEntry>
export function kindOf(entry: Unstamped): Kind | undefined
export function kindOf({ kind }: Unstamped): unknown {
  return KINDS.get(kind)
}

export function isDoodle(entry: Entry): entry is DoodleEntry {
  return kindOf(entry)?.role === 'doodle'
}

export function isKeyedDoodle(keyed: KeyedEntry): keyed is KeyedEntry<DoodleEntry> {
  return isDoodle(keyed.entry)
}

/** By clock, then by key, compared by code unit. */
export function inReplayOrder(a: KeyedEntry, b: KeyedEntry): number {
  return a.entry.clock - b.entry.clock || (a.key < b.key ? -1 : a.key > b.key ? 1 : 0)
}
