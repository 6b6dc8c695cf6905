/** Pictures to show and draw on before the document is here. */
import { entriesOfLayers } from '../../../shared/document/draft-layers.ts'
import { type Timeline, timelineOf } from '../../../shared/document/timeline.ts'
import type { Permissions } from '../../../shared/protocol/messages.ts'
import { type Inflate, readPreview } from '../../../shared/protocol/preview.ts'
import type { Credentials } from '../http/credentials.ts'
import type { Snapshot } from '../offline/offline-store.ts'
import { type Content, levelOfBackdrop } from '../picture/painter.ts'

/** What shows until the document is here: the server's preview, or what this device remembers. */
export interface InterimPicture extends Content {
  /** The room's highest when it was made. */
  readonly clock: number
  /** Whether `timeline` has every entry of that time, and not only their picture. */
  readonly isWhole: boolean
  /** Whether it has the pixels that the document will give. */
  readonly isExact: boolean
}

/** A snapshot is written whole every few seconds while the room changes. */
const SNAPSHOT_ENTRIES = 5000

/** `undefined` for a small room, and after any failure: the socket brings the same picture, and names what is wrong. */
export async function fetchPreview(
  credentials: Credentials,
  reduced: boolean,
  signal: AbortSignal,
): Promise<InterimPicture | undefined> {
  const inflate = platformInflate()
  if (!inflate) return undefined
  try {
    const { status, bytes } = await credentials.request('/preview', {
      query: reduced ? { reduced: 'true' } : {},
      signal,
    })
    if (status === 204) return undefined
    const { backdrop, entries, clock } = await readPreview(bytes, inflate)
    const timeline = timelineOf(entries)
    const isExact = levelOfBackdrop(timeline.base()?.entry ?? backdrop.size, backdrop) === 0
    return { timeline, backdrop, clock, isWhole: false, isExact }
  } catch {
    return undefined
  }
}

export function snapshotOf(
  { timeline, clock }: { readonly timeline: Timeline; readonly clock: number },
  outbox: { get(key: string): unknown },
  permissions: Permissions,
): Snapshot {
  const isWhole = timeline.size <= SNAPSHOT_ENTRIES
  const entries = isWhole
    ? timeline.ordered()
    : [timeline.base() ?? [], timeline.cropAndTurn(), entriesOfLayers(timeline)].flat()
  // The outbox has records of its own, and an entry that it loses to a refusal must not live on here.
  return { standing: permissions, clock, isWhole, entries: entries.filter(({ key }) => !outbox.get(key)) }
}

export function interimFrom({ entries, clock, isWhole }: Snapshot): InterimPicture {
  return { timeline: timelineOf(entries), clock, isWhole, isExact: false }
}

/** Safari before 16.4 has none, and so waits for the document. */
function platformInflate(): Inflate | undefined {
  // Node's DecompressionStream is many times slower than its zlib.
  const zlib = globalThis.process?.getBuiltinModule?.('node:zlib')
  if (zlib) return (deflated, length) => zlib.inflateSync(deflated, { chunkSize: length + 64 })
  if (typeof DecompressionStream !== 'function') return undefined
  return async (deflated) => {
    const inflated = new Blob([deflated as BlobPart]).stream().pipeThrough(new DecompressionStream('deflate'))
    return new Uint8Array(await new Response(inflated).arrayBuffer())
  }
}
