export interface ImageRequest {
  /** The image's overview will do, where there is one. */
  readonly orOverview?: boolean
}

/** A room at one moment, as the workers need it. */
export interface RoomSource {
  /** Its entries, for `readUpdate`. The buffer is transferred to the worker. */
  readonly update: Uint8Array
  /** Fetches an image that an entry names. The buffer is transferred too. */
  image(hash: string, request?: ImageRequest): Promise<Uint8Array>
}
