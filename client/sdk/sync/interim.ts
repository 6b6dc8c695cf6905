/** Pictures to show and draw on before the document is here. */
import type { Permissions } from '../../../shared/protocol/messages.ts'
import { readPreview } from '../../../shared/protocol/preview.ts'
import { Replay } from '../../../shared/replay/replay.ts'
import type { Credentials } from '../http/credentials.ts'
import type { Snapshot } from '../offline/offline-store.ts'
import type { InterimPicture, Replica } from './replica.ts'

/** A snapshot is written whole every few seconds while the room changes. */
const SNAPSHOT_ENTRIES = 5000

/** `undefined` for a small room, and after any failure: the socket brings the same picture, and names what is wrong. */
export async function fetchPreview(credentials: Credentials, signal: AbortSignal): Promise<InterimPicture | undefined> {
  try {
    const { status, bytes } = await credentials.request('/preview', { signal })
    if (status === 204) return undefined
    const { backdrop, entries, clock } = await readPreview(bytes, inflate)
    const replay = new Replay({ backdrop })
    replay.add(entries)
    return { replay, clock, isWhole: false, isExact: true }
  } catch {
    return undefined
  }
}

export function snapshotOf(
  { timeline, clock }: Replica,
  outbox: { get(key: string): unknown },
  permissions: Permissions,
): Snapshot {
  const isWhole = timeline.size <= SNAPSHOT_ENTRIES
  const entries = isWhole ? timeline.ordered() : [timeline.base() ?? []].flat()
  // The outbox has records of its own, and an entry that it loses to a refusal must not live on here.
  return { standing: permissions, clock, isWhole, entries: entries.filter(({ key }) => !outbox.get(key)) }
}

export function interimFrom({ entries, clock, isWhole }: Snapshot): InterimPicture {
  const replay = new Replay()
  replay.add(entries)
  return { replay, clock, isWhole, isExact: false }
}

async function inflate(deflated: Uint8Array, length: number): Promise<Uint8Array> {
  // Node's DecompressionStream is many times slower than its zlib.
  const zlib = globalThis.process?.getBuiltinModule?.('node:zlib')
  if (zlib) return zlib.inflateSync(deflated, { chunkSize: length + 64 })
  const inflated = new Blob([deflated as BlobPart]).stream().pipeThrough(new DecompressionStream('deflate'))
  return new Uint8Array(await new Response(inflated).arrayBuffer())
}
