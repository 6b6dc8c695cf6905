export interface Size {
  readonly width: number
  readonly height: number
}

export interface Region extends Size {
  readonly x: number
  readonly y: number
}

/** Top-down rows of RGBA bytes with straight alpha. */
export interface Pixels extends Size {
  readonly data: Uint8Array
}
