import type { Point } from '../../../shared/document/entry.ts'
import type { Pixels, Region, Size } from '../../../shared/pixels.ts'

export interface ReadOptions {
  /** Include strokes and shapes in progress, mine and the others'. */
  readonly liveInk?: boolean
  /** The doodles alone, on transparency. */
  readonly layer?: 'doodle'
  /** Where to write: at least width × height × 4 bytes. */
  readonly out?: Uint8Array
}

/** Nothing is downloaded or painted until pixels are read. */
export interface Picture {
  /** The base's size; 0 × 0 until it is known. */
  readonly size: Size
  /** The base's file name, if it was uploaded with one. */
  readonly baseName: string | undefined
  /** Whether the base's pixels are here. A `change` follows their arrival. */
  readonly hasBase: boolean
  /**
   * The flattened pixels of a region of whole pixels inside `size`. Painting happens here, and only for that region.
   * While the base is on its way it reads as transparent, and `change` follows.
   */
  read(region: Region, options?: ReadOptions): Pixels
  /** The whole picture without live ink, once the base is here, and the document or a big room's preview. */
  pixels(): Promise<Pixels>
  /** Who drew the topmost doodle that shows at `point`. */
  authorAt(point: Point): string | undefined
}

export interface PictureEvents {
  /** These regions, all inside `size`, now read differently with live ink, or without. */
  change: readonly Region[]
  /** `size` changed. A `change` of the whole picture follows. */
  resize: Size
}

export interface Emitter<Events> {
  /** Returns a function that unsubscribes. */
  on<Name extends keyof Events>(event: Name, listener: (value: Events[Name]) => void): () => void
}

/** The room as it was when the view was made, with a raster of its own. The room goes on meanwhile. */
export interface History extends Picture, Emitter<PictureEvents> {
  /** How many entries it has. */
  readonly length: number
  /** How many of them show, in replay order: the `upto` of an export. It starts at `length`. */
  readonly position: number
  /** Costs only the entries between here and there. */
  seek(position: number): void
  close(): void
}
