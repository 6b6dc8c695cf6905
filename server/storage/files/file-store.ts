import type { FileRow } from '../rows.ts'
import type { StreamedFile } from '../storage.ts'

export interface ByteRange {
  readonly start: number
  /** Not included, and not past the end of the file. */
  readonly end: number
}

export interface OpenContents {
  /** They end early if the store has lost part of the file. */
  readonly pieces: AsyncIterable<Uint8Array>
  /** The size of what is stored, where the store can tell before reading it. */
  readonly storedSize?: number
  /** Call it whether or not the pieces were read. It never rejects. */
  close(): Promise<void>
}

/**
 * The contents of files, by hash: in a folder, in PostgreSQL or in a bucket. It knows nothing of rooms and names. Its
 * caller decides how long contents live, and never lets a removal overlap a write of the same hash.
 */
export interface FileStore {
  /** Durable when it resolves. Contents that are already right are left alone, and damaged ones are mended. */
  write(file: StreamedFile): Promise<void>
  /** Undefined only if the store is sure that it lacks the contents. Nothing is checked against the hash. */
  open(file: FileRow, range: ByteRange): Promise<OpenContents | undefined>
  /** Quick enough to call under a lock. The bytes may remain until `purge`. */
  remove(hash: string): Promise<void>
  /** Resolves once nothing is left of what was removed: of these hashes, or of any. */
  purge(hashes?: readonly string[]): Promise<void>
  hashes(): Promise<string[]>
}

/** How often a store looks for what a crash or an outage has left behind. */
export const SWEEP_MILLISECONDS = 15 * 60_000
