/** A room at one moment, as the workers need it. */
export interface RoomSource {
  /** Its entries, for `readUpdate`. The buffer is transferred to the worker. */
  readonly update: Uint8Array
  /** Fetches a base entry's `image` or `original`. The buffer is transferred too. */
  image(hash: string): Promise<Uint8Array>
}
