/** The one root of a room's Yjs document: a map from key to entry that only grows. */
export const ROOT = 'entries'
/** How many doodles one clear can name. */
export const MAX_TARGETS = 1_000_000

export type Point = readonly [x: number, y: number]
/** The size of the surface that an entry was drawn on. Replay maps it onto the output. */
export type Frame = readonly [width: number, height: number]

export interface Stamp {
  readonly author: string
  /** Lamport clock: one more than the highest that the writer had seen. */
  readonly clock: number
}

interface Paint extends Stamp {
  readonly frame: Frame
  /** 0xRRGGBBAA, straight alpha. */
  readonly color: number
}

export interface StrokeEntry extends Paint {
  readonly kind: 'stroke'
  /** Brush diameter in frame pixels. */
  readonly size: number
  /** See `packPoints`. */
  readonly points: Uint8Array
  /** One byte a point. */
  readonly pressure?: Uint8Array
  readonly erase?: boolean
  readonly hard?: boolean
  /**
   * The key of the stroke that this one continues. Its coverage joins that stroke's mask, so the two show no seam, and
   * it takes that stroke's colour, place in the order and visibility.
   */
  readonly continues?: string
}

export const SHAPES = ['line', 'arrow', 'rectangle', 'ellipse'] as const

export interface ShapeEntry extends Paint {
  readonly kind: 'shape'
  readonly shape: (typeof SHAPES)[number]
  /** Outline width in frame pixels. */
  readonly size: number
  /** The ends of a line or arrow, or opposite corners of a rectangle's or ellipse's box. */
  readonly from: Point
  readonly to: Point
  readonly filled?: boolean
  readonly hard?: boolean
}

/** Whole frame pixels. It may reach off the frame. */
export type Box = readonly [x: number, y: number, width: number, height: number]

export interface FillEntry extends Paint {
  readonly kind: 'fill'
  readonly box: Box
  /** Coverage of `box`; see `packMask`. */
  readonly mask: Uint8Array
  /** Coverage of `box` that goes beneath earlier doodles, so their soft edges blend into the fill with no halo. */
  readonly rim?: Uint8Array
}

export interface TextEntry extends Paint {
  readonly kind: 'text'
  /** What the mask says. Replay does not use it. */
  readonly text: string
  readonly box: Box
  readonly mask: Uint8Array
}

export interface BaseEntry extends Stamp {
  readonly kind: 'base'
  /** Hex SHA-256 of an uncompressed 24- or 32-bit sRGB BMP. */
  readonly image: string
  /** Hash of the upload, where it has a colour profile that a save must keep. */
  readonly original?: string
  readonly width: number
  readonly height: number
  /** The uploaded file's name, for downloads. */
  readonly name?: string
}

export const FILTERS = ['grayscale', 'invert', 'brightness', 'contrast'] as const

/** Changes the base that precedes it in replay order, never the doodles. */
export interface FilterEntry extends Stamp {
  readonly kind: 'filter'
  readonly filter: (typeof FILTERS)[number]
  /** A whole number from -100 to 100; brightness and contrast only. */
  readonly amount?: number
}

/** Hides the doodles that its author saw, by key, so work that arrives later is safe. */
export interface ClearEntry extends Stamp {
  readonly kind: 'clear'
  readonly targets: readonly string[]
}

/** An owner's: hides every action by `member` that precedes it in replay order, other than reverts. */
export interface RevertEntry extends Stamp {
  readonly kind: 'revert'
  readonly member: string
}

/** Switches an action off or on again. Its author and the owners each have a switch, and both must be on. */
export interface SwitchEntry extends Stamp {
  readonly kind: 'undo' | 'redo'
  readonly target: string
}

export type DoodleEntry = StrokeEntry | ShapeEntry | FillEntry | TextEntry
export type Entry = DoodleEntry | BaseEntry | FilterEntry | ClearEntry | RevertEntry | SwitchEntry

/** An entry before it has an author and a clock. */
export type Unstamped<E extends Entry = Entry> = E extends Entry ? Omit<E, keyof Stamp> : never

export interface KeyedEntry<E extends Entry = Entry> {
  readonly key: string
  readonly entry: E
}

export function isDoodle(entry: Entry): entry is DoodleEntry {
  return entry.kind === 'stroke' || entry.kind === 'shape' || entry.kind === 'fill' || entry.kind === 'text'
}

/** By clock, then by key, compared by code unit. */
export function inReplayOrder(a: KeyedEntry, b: KeyedEntry): number {
  return a.entry.clock - b.entry.clock || (a.key < b.key ? -1 : a.key > b.key ? 1 : 0)
}
