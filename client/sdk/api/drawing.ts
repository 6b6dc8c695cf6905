import type { DuplicateOptions } from '../../../shared/document/draft-duplicate.ts'
import type { EditOptions } from '../../../shared/document/draft-edit.ts'
import type { StepOptions } from '../../../shared/document/draft-step.ts'
import type { Point } from '../../../shared/document/entry.ts'
import type { CropOptions } from '../../../shared/document/kinds/crop.ts'
import type { BrushOptions, DoodleOptions, PaintOptions } from '../../../shared/document/kinds/doodle.ts'
import type { FillOptions } from '../../../shared/document/kinds/fill.ts'
import type { FilterKind, FilterOptions } from '../../../shared/document/kinds/filter.ts'
import type { LayerEditOptions, LayerOptions } from '../../../shared/document/kinds/layer.ts'
import type { PixelateOptions } from '../../../shared/document/kinds/pixelate.ts'
import type { OutlineOptions, ShapeKind, ShapeOptions } from '../../../shared/document/kinds/shape.ts'
import type { PenOptions, StrokeOptions } from '../../../shared/document/kinds/stroke.ts'
import type { TextOptions } from '../../../shared/document/kinds/text.ts'
import type { TurnOptions } from '../../../shared/document/kinds/turn.ts'
import type { Box } from '../../../shared/pixels.ts'
import type { Blend } from '../../../shared/raster/blend.ts'
import type { ImageFile, TaskOptions, UploadedImage } from './server-calls.ts'

export type {
  Blend,
  BrushOptions,
  CropOptions,
  DuplicateOptions,
  EditOptions,
  FillOptions,
  FilterKind,
  FilterOptions,
  LayerEditOptions,
  LayerOptions,
  OutlineOptions,
  PaintOptions,
  PenOptions,
  PixelateOptions,
  ShapeKind,
  ShapeOptions,
  StepOptions,
  StrokeOptions,
  TextOptions,
  TurnOptions,
}

export interface ImageOptions extends TaskOptions, DoodleOptions {
  /** A file to upload, what `uploadImage` gave, or the hash of that or of any image that the room has. */
  readonly image: ImageFile | UploadedImage
  /** The image is stretched to fill it. By default it lies in the middle, at its own size or shrunk to fit. */
  readonly box?: Box
  /** From 0 to 1. */
  readonly opacity?: number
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

export interface LiveEditOptions {
  readonly targets: readonly string[]
  /** The others see nothing of it until it ends. */
  readonly local?: boolean
}

export type EditChange = Omit<EditOptions, 'targets'>

/** An edit in progress. It shows as live ink does, and of many targets only on the topmost. Later calls do nothing. */
export interface LiveEdit {
  /** Replaces the last change: each is measured from the doodles as they are without this edit. */
  update(change: EditChange): void
  /** Makes the last change an `edit`. `undefined` if there was none. */
  end(): Promise<string | undefined>
  cancel(): void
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
  /** The id of the layer that a doodle goes on if its options name none. The others see it, as a peer's `layer`. */
  readonly activeLayer: string

  setActiveLayer(id: string): void
  /** Adds a layer, and returns its id. */
  layer(options?: LayerOptions): string

  stroke(options: StrokeOptions): string
  beginStroke(options?: PenOptions): LiveStroke
  shape(options: ShapeOptions): string
  beginShape(options: OutlineOptions): LiveShape
  /** Floods what this client sees, once the base is here. */
  fill(options: FillOptions): Promise<string>
  /** A browser draws the text with its own fonts, also offline. Elsewhere the server does. */
  text(options: TextOptions): Promise<string>
  /** A number in a disc, drawn as `text` is. */
  step(options: StepOptions): Promise<string>
  /** Places an image. A file needs the server, which decodes it; offline, that rejects with `unreachable`. */
  image(options: ImageOptions): Promise<string>
  /** Covers a box with a mosaic of what this client sees there. What lies beneath stays in the room and its history. */
  pixelate(options: PixelateOptions): Promise<string>
  filter(options: FilterOptions): string
  /** For everyone. What is cropped away is hidden, not destroyed. */
  crop(options: CropOptions): string
  /** Turns or flips the whole picture, doodles and all. */
  turn(options: TurnOptions): string
  /**
   * Moves, resizes, rotates, restyles or retypes doodles, as one step of undo. It shows before this returns, unless a
   * text has to be drawn again, which happens as in `text`. Given the ids of layers, it changes those.
   */
  edit(options: EditOptions | LayerEditOptions): Promise<string>
  beginEdit(options: LiveEditOptions): LiveEdit
  /** Returns the keys of the copies, bottom to top. They are one step of undo. */
  duplicate(options: DuplicateOptions): string[]
  /**
   * Hides `targets`, or all the doodles that this client has seen and no lock keeps from it. `undefined` if there are
   * none. A layer among the targets is deleted, but the default one is only emptied.
   */
  clear(options?: { readonly targets?: readonly string[] }): string | undefined
  /** Takes back my latest action, and returns whether there was one. */
  undo(): boolean
  redo(): boolean
  /** Owners: hides all that this client has seen `author` do. */
  revert(author: string): string
  /** Owners: takes back every revert of `author`, and returns whether there was one. */
  restore(author: string): boolean
}
