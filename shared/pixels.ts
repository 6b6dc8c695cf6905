export interface Size {
  readonly width: number
  readonly height: number
}

export interface Region extends Size {
  readonly x: number
  readonly y: number
}

/** Top-down rows of RGBA bytes with straight alpha. */
export interface Pixels<Memory extends ArrayBufferLike = ArrayBufferLike> extends Size {
  readonly data: Uint8Array<Memory>
}

export type Point = readonly [x: number, y: number]
/** The size of the surface that an entry was drawn on. Replay maps it onto the output. */
export type Frame = readonly [width: number, height: number]
/** Whole frame pixels. It may reach off the frame. */
export type Box = readonly [x: number, y: number, width: number, height: number]
