/** What passes between the `Renderer` and its workers. */

import type { DuplicateOptions, KeyedDraft } from '../../shared/document/draft-duplicate.ts'
import type { EditOptions } from '../../shared/document/draft-edit.ts'
import type { ClearEntry, FillEntry, Frame, Unstamped } from '../../shared/document/entry.ts'
import type { FillRequest } from '../../shared/document/kinds/fill.ts'
import type { Lettering, TextCoverage } from '../../shared/document/kinds/text.ts'
import type { Member } from '../../shared/document/layer-rules.ts'
import type { EntryQuery } from '../../shared/document/plain/list-entries.ts'
import type { PlainEntry, Raised } from '../../shared/document/plain/plain-entry.ts'
import type { ImageLimits } from '../../shared/limits.ts'
import type { Region, Size } from '../../shared/pixels.ts'
import type { ExportRequest } from '../../shared/protocol/export-formats.ts'
import type { TimelapseOptions } from '../../shared/protocol/resources.ts'
import type { TileFormat } from '../../shared/protocol/tiles.ts'
import type { Bounds } from '../../shared/raster/bounds.ts'
import type { ErasurePlan } from '../erasure/plan.ts'
import type { ErasureTask, HashedFile } from '../storage/storage.ts'
import type { RoomVersion } from './room-source.ts'
import type { Excerpt } from './tiles/excerpt.ts'

export interface PreparedBase extends Size {
  readonly image: HashedFile
  readonly original?: HashedFile
}

export interface Rendered extends Size {
  readonly bytes: Uint8Array
  /** The file name of the base in force. */
  readonly name?: string
}

export interface Flattened extends Rendered {
  /** All of the buffer that `bytes` is the start of, so that it is transferred between threads and not copied. */
  readonly backing?: Uint8Array
  /** How many entries it was made from. */
  readonly entries: number
  /** CRC-32 of `bytes`. */
  readonly checksum: number
  /** Of `bytes`. Like `pixelHash`, only if asked for with `hashed`. */
  readonly hash?: string
  readonly pixelHash?: string
}

/** The same for a file that was written to the task's spool. It has a `checksum` only if it is not `hashed`. */
export interface Spooled extends Omit<Flattened, 'bytes' | 'backing'> {
  readonly size: number
}

export interface Animation extends Rendered {
  readonly hash: string
}

export interface TextRequest extends Lettering {
  /** What the place and the size refer to. */
  readonly frame: Frame
}

export type { FillRequest, TextCoverage }

export type FillCoverage = Pick<FillEntry, 'frame' | 'box' | 'mask' | 'rim' | 'replaces'>

export interface Survey {
  /** Of `targets`, or of all that the member may clear. */
  readonly clear: Unstamped<ClearEntry>
  readonly undoTarget?: string
  readonly redoTarget?: string
  readonly nextStep: number
}

export interface EditRequest {
  readonly request:
    | (EditOptions & { readonly kind: 'edit'; readonly raised?: readonly Raised[] })
    | (DuplicateOptions & { readonly kind: 'duplicate' })
  /** Of the first entry. The keys of the others start with `prefix`. */
  readonly key: string
  readonly prefix: string
}

export interface TileRequest {
  readonly excerpt: Excerpt
  /** How many levels the tile lies above its excerpt. */
  readonly halvings: number
  readonly format: TileFormat
}

interface Limited {
  readonly limits: ImageLimits
}

export interface FlattenRequest extends ExportRequest, Limited {
  readonly hashed?: boolean
}

interface OnRoom {
  /** The room's entries, for `readUpdate`. */
  readonly update: Uint8Array
}

/** The thread reads the entries that it lacks from its host. */
interface OnFeed {
  readonly version: RoomVersion
  /** The most that the thread keeps of all rooms. */
  readonly cacheBytes: number
}

export interface Tasks {
  prepareBase: { input: Limited & { readonly upload: Uint8Array }; output: PreparedBase }
  blankBase: { input: Limited & { readonly size: Size }; output: PreparedBase }
  flatten: { input: FlattenRequest & (OnRoom | OnFeed); output: Flattened | Spooled }
  timelapse: { input: Limited & OnRoom & TimelapseOptions; output: Animation }
  text: { input: TextRequest; output: TextCoverage }
  fill: { input: OnRoom & FillRequest; output: FillCoverage | undefined }
  mosaic: { input: OnRoom & { readonly region: Region; readonly cell: number }; output: Uint8Array }
  survey: { input: OnRoom & { readonly member: Member; readonly targets?: readonly string[] }; output: Survey }
  /** An `EntryPage` as JSON, so that the main thread has nothing to copy field by field. */
  listEntries: { input: OnRoom & EntryQuery; output: Uint8Array }
  plainEntries: { input: OnRoom & { readonly keys: readonly string[] }; output: PlainEntry[] }
  edits: { input: OnRoom & EditRequest; output: KeyedDraft[] }
  planErasure: { input: OnRoom & { readonly task: ErasureTask }; output: ErasurePlan }
  blackOut: { input: { readonly image: Uint8Array; readonly parts: readonly Bounds[] }; output: HashedFile }
  overview: { input: { readonly image: Uint8Array }; output: HashedFile }
  tile: { input: TileRequest; output: Uint8Array }
  previewCache: { input: OnRoom & { readonly isFullSize?: boolean }; output: HashedFile }
}
