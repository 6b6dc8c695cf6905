/** The file in which a room's preview is kept, and the rule for bringing it up to date without the room. */
import { crc32 } from 'node:zlib'
import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import { continuedKey, isSwitch, leaderOf } from '../../shared/document/actions.ts'
import { type Entry, inReplayOrder, isDoodle, type KeyedEntry } from '../../shared/document/entry.ts'
import { layerUsedBy } from '../../shared/document/layer-index.ts'
import { readStateVector, type StateVector, writeStateVector } from '../../shared/document/update.ts'
import { type DeflatedTiles, openPreview, type Preview, writePreview } from '../../shared/protocol/preview.ts'

const VERSION = 1
const CHECKSUM_BYTES = 4

export interface PreviewCache {
  readonly preview: Preview<DeflatedTiles>
  /** The entries that it was made from. */
  readonly state: StateVector
  /** An action with a higher clock lies above the backdrop and after every revert. */
  readonly floor: number
  /** Keys that a clear, switch or continuation named before they had arrived. */
  readonly awaited: readonly string[]
}

export function entriesIn({ state }: PreviewCache): number {
  return [...state.values()].reduce((sum, count) => sum + count, 0)
}

/** Whether how it shows depends on entries that a preview may have only as pixels. */
export function isLinked(entry: Entry): boolean {
  return entry.kind === 'edit' || leaderOf(entry) !== undefined
}

/** The preview with `later` added, unless replaying that might differ from a replay of the whole room. */
export function extendPreview(cache: PreviewCache, later: KeyedEntry[]): Preview<DeflatedTiles> | undefined {
  const entries = [...cache.preview.entries, ...later].sort(inReplayOrder)
  const replayed = new Set(entries.filter(({ entry }) => isDoodle(entry)).map(({ key }) => key))
  const awaited = new Set(cache.awaited)
  const layers = new Set(cache.preview.entries.filter(({ entry }) => entry.kind === 'layer').map(({ key }) => key))
  const fits = ({ key, entry }: KeyedEntry): boolean => {
    if (awaited.has(key) || isLinked(entry)) return false
    const layer = layerUsedBy(entry)
    if (layer !== undefined && !layers.has(layer)) return false
    const named = isSwitch(entry) ? entry.target : continuedKey(entry)
    if (named !== undefined) return replayed.has(named)
    return (isDoodle(entry) || entry.kind === 'filter') && entry.clock > cache.floor
  }
  if (!later.every(fits)) return undefined
  const clock = later.reduce((highest, { entry }) => Math.max(highest, entry.clock), cache.preview.clock)
  return { backdrop: cache.preview.backdrop, entries, clock }
}

export function writePreviewCache({ preview, state, floor, awaited }: PreviewCache): Uint8Array {
  const encoder = encoding.createEncoder()
  encoding.writeUint32(encoder, 0)
  encoding.writeVarUint(encoder, VERSION)
  encoding.writeVarUint8Array(encoder, writeStateVector(state))
  encoding.writeVarUint(encoder, floor)
  encoding.writeAny(encoder, [...awaited])
  encoding.writeUint8Array(encoder, writePreview(preview))
  const bytes = encoding.toUint8Array(encoder)
  new DataView(bytes.buffer).setUint32(0, crc32(bytes.subarray(CHECKSUM_BYTES)), true)
  return bytes
}

/** Throws if the file is damaged or of another version. */
export function readPreviewCache(bytes: Uint8Array): PreviewCache {
  const decoder = decoding.createDecoder(bytes)
  if (decoding.readUint32(decoder) !== crc32(bytes.subarray(CHECKSUM_BYTES))) throw new Error('it fails its checksum')
  const version = decoding.readVarUint(decoder)
  if (version !== VERSION) throw new Error(`it has version ${version}, not ${VERSION}`)
  return {
    state: readStateVector(decoding.readVarUint8Array(decoder)),
    floor: decoding.readVarUint(decoder),
    awaited: decoding.readAny(decoder),
    preview: openPreview(decoding.readTailAsUint8Array(decoder)),
  }
}
