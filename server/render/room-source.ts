import type { StateVector } from '../../shared/document/update.ts'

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

export interface RoomVersion {
  readonly room: string
  /** While this stays the same the room only grows. It changes with an erasure, and when a new room takes the id. */
  readonly generation: string
  /** At least this many are wanted. */
  readonly entries: number
  /** Exactly these are wanted. */
  readonly pin?: StateVector
}

export interface LogPart {
  readonly update: Uint8Array
  /** How many entries the log has up to the end of this part. */
  readonly end: number
}

/** A room for a worker that may have most of its entries already, and asks for the rest. */
export interface RoomFeed extends Pick<RoomSource, 'image'> {
  readonly version: RoomVersion
  /** The log's records from the one that holds the last of `known` entries. With 0, just the entries of `version`. */
  readLog(known: number): Promise<LogPart>
}
