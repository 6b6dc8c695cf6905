import type { Point } from '../../../shared/document/entry.ts'
import type { Layer } from '../../../shared/document/layer-index.ts'
import type { Pixels, Region, Size } from '../../../shared/pixels.ts'
import type { Projection } from '../../../shared/raster/projection.ts'

/** How the base is cropped and turned. A point of the base names the same spot of the photo through any crop or turn. */
export type PictureProjection = Pick<
  Projection,
  | 'base'
  | 'crop'
  | 'size'
  | 'orientation'
  | 'isCropped'
  | 'pointToBase'
  | 'pointToPicture'
  | 'boxToBase'
  | 'boxToPicture'
>

export interface ReadOptions {
  /** Include strokes, shapes and edits in progress, mine and the others'. */
  readonly liveInk?: boolean
  /** On transparency: `'doodle'` for all the layers that show, or an id for that layer without its opacity. */
  readonly layer?: string
  /** Where to write: at least width × height × 4 bytes. */
  readonly out?: Uint8Array
}

export interface HitOptions {
  /** How far from the point, along either axis, a doodle may be. 0 by default. */
  readonly radius?: number
}

export interface ViewOptions {
  /** Pixels for each of the picture's, 1 by default. It is rounded up to 1, 1/2, 1/4… */
  readonly scale?: number
}

export interface ScaledReadOptions extends ViewOptions, Pick<ReadOptions, 'layer'> {
  /**
   * - `lossless`, the default: at scale 1, the bytes that `read` gives.
   * - `lossy`: from much smaller tiles, where WebP can be decoded.
   * - `cached`: never asks the server. What this device lacks is made from other scales, or is transparent.
   */
  readonly quality?: 'lossless' | 'lossy' | 'cached'
  /** From 0 to 1. */
  readonly onProgress?: (progress: number) => void
  readonly signal?: AbortSignal
}

export interface ScaledPixels extends Pixels<ArrayBuffer> {
  /** As it was rounded. */
  readonly scale: number
  /** Whether every part has the detail of that scale. */
  readonly isComplete: boolean
  /** Whether it is complete, and from lossless tiles of that scale. */
  readonly isLossless: boolean
}

export interface WatchOptions {
  /** Much smaller tiles, where WebP can be decoded. Otherwise they are lossless, and exact at scale 1. */
  readonly lossy?: boolean
}

export interface ViewEvents {
  /** These regions now read differently: a tile arrived, someone drew, or `size` changed. */
  change: readonly Region[]
  progress: number
}

/** A picture at one scale, for a screen. Its regions and points are in its own pixels. */
export interface PictureView extends Emitter<ViewEvents> {
  /** As it was rounded. */
  readonly scale: number
  /** The picture's size times `scale`, rounded up. */
  readonly size: Size
  /** False while a big room's doodles are prepared for this scale, when `read` would block. A `change` follows. */
  readonly isReady: boolean
  /** How much of what is watched is here, from 0 to 1. */
  readonly progress: number
  /** Fetches the tiles of a region of at most 4096×4096 pixels, the middle first, in place of the last region's. */
  watch(region: Region, options?: WatchOptions): void
  /** The best that is at hand. Where a tile is missing, the base is made from other scales. */
  read(region: Region, options?: ReadOptions): Pixels<ArrayBuffer>
  authorAt(point: Point): string | undefined
  /** As a room's, but they cost nothing at full size. */
  doodlesAt(point: Point, options?: HitOptions): string[]
  doodlesIn(box: Region): string[]
  /** Resolves once the view is ready and all that it watches is here. Rejects if the server refuses a tile for good. */
  loaded(): Promise<void>
  /** Frees its tiles, and drops its requests. */
  close(): void
}

/** Nothing is downloaded or painted until pixels are read. */
export interface Picture {
  /** After crop and turn; 0 × 0 until it is known. */
  readonly size: Size
  readonly projection: PictureProjection
  /** Bottom to top. It is the same array until one of them changes. */
  readonly layers: readonly Layer[]
  /** The base's file name, if it was uploaded with one. */
  readonly baseName: string | undefined
  /** Whether the whole base is here, as `read` needs it. A `change` follows their arrival. */
  readonly hasBase: boolean
  /**
   * The flattened pixels of a region of whole pixels inside `size`. Painting happens here, and only for that region.
   * While the base is on its way it reads as transparent, and `change` follows.
   */
  read(region: Region, options?: ReadOptions): Pixels<ArrayBuffer>
  /** The whole picture without live ink, once the base is here, and the document or a big room's preview. */
  pixels(): Promise<Pixels<ArrayBuffer>>
  /** A region, given in the picture's pixels, at a scale and without live ink. It fetches only that region's tiles. */
  readScaled(region: Region, options?: ScaledReadOptions): Promise<ScaledPixels>
  /** The largest scale at which this device has some of the base that shows, or 0. It never asks the server. */
  cachedScale(): Promise<number>
  view(options?: ViewOptions): PictureView
  /** Who drew the topmost doodle that shows at `point`. */
  authorAt(point: Point): string | undefined
}

export interface PictureEvents {
  /** These regions, all inside `size`, now read differently with live ink, or without. */
  change: readonly Region[]
  /** `size` or `projection` changed. A `change` of the whole picture follows. */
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
