import type { Color } from '../../../shared/document/color.ts'
import type { FILTERS, Frame, Point, SHAPES } from '../../../shared/document/entry.ts'

export type ShapeKind = (typeof SHAPES)[number]
export type FilterKind = (typeof FILTERS)[number]

export interface PaintOptions {
  /** `#ffa500` by default. */
  readonly color?: Color
  /** From 0 to 1; multiplies the colour's own alpha. */
  readonly opacity?: number
}

export interface BrushOptions extends PaintOptions {
  /** The diameter, 3 by default. */
  readonly size?: number
  /** No anti-aliasing. */
  readonly hard?: boolean
  /** The size of the surface that the coordinates and `size` refer to. By default the room's `size`. */
  readonly frame?: Frame
}

export interface PenOptions extends BrushOptions {
  /** Removes doodle, never base. */
  readonly erase?: boolean
}

export interface StrokeOptions extends PenOptions {
  /** Any number of them; one is a dot. */
  readonly points: readonly (Point | readonly number[])[]
  /** From 0 to 1, one for each point. */
  readonly pressure?: readonly number[]
}

export interface OutlineOptions extends BrushOptions {
  readonly shape: ShapeKind
  readonly from: Point
  readonly filled?: boolean
}

export interface ShapeOptions extends OutlineOptions {
  readonly to: Point
}

export interface FillOptions extends PaintOptions {
  readonly at: Point
  /** How far, from 0 to 255 in any channel, a pixel may be from the one at `at`. 32 by default. */
  readonly tolerance?: number
}

export interface TextOptions extends PaintOptions {
  /** Line breaks start new lines. */
  readonly text: string
  /** The top left corner. */
  readonly at: Point
  /** The font size in pixels, 24 by default. A line is 1.25 times as high. */
  readonly size?: number
  /** A font family, `sans-serif` by default. */
  readonly font?: string
}

export interface FilterOptions {
  readonly filter: FilterKind
  /** A whole number from -100 to 100; brightness and contrast only. */
  readonly amount?: number
}

/** Something being drawn. It is live ink, here and for the others, until it ends. Later calls do nothing. */
export interface Gesture {
  /** Makes it an entry and returns the key, or `undefined` if it has no points. If this throws, the ink is gone. */
  end(): string | undefined
  cancel(): void
}

export interface LiveStroke extends Gesture {
  /** `pressure` is from 0 to 1. The first point decides whether the stroke has pressure. */
  add(point: Point, pressure?: number): void
}

export interface LiveShape extends Gesture {
  moveTo(to: Point): void
}

/**
 * An action shows here at once, online or not, and returns its entry's key. It throws a `CodoodleError` if it is
 * malformed, or if `canDraw` is false.
 */
export interface Drawing {
  /** False for a viewer, in a locked room (except for owners), before the room's size is known, and once it ended. */
  readonly canDraw: boolean
  readonly canUndo: boolean
  readonly canRedo: boolean

  stroke(options: StrokeOptions): string
  beginStroke(options?: PenOptions): LiveStroke
  shape(options: ShapeOptions): string
  beginShape(options: OutlineOptions): LiveShape
  /** Floods what this client sees, once the base is here. */
  fill(options: FillOptions): Promise<string>
  /** A browser draws the text with its own fonts, also offline. Elsewhere the server does. */
  text(options: TextOptions): Promise<string>
  filter(options: FilterOptions): string
  /** Hides the doodles that this client has seen. `undefined` if there are none; throws under a preview. */
  clear(): string | undefined
  /** Takes back my latest action, and returns whether there was one. */
  undo(): boolean
  redo(): boolean
  /** Owners: hides all that this client has seen `author` do. */
  revert(author: string): string
  /** Owners: takes back every revert of `author`, and returns whether there was one. */
  restore(author: string): boolean
}
