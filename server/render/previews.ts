import type { Logger } from 'pino'
import type { Entry, KeyedEntry } from '../../shared/document/entry.ts'
import { readUpdate } from '../../shared/document/update.ts'
import { CodoodleError } from '../../shared/errors.ts'
import { type DeflatedTiles, type Preview, writePreview } from '../../shared/protocol/preview.ts'
import { isSameSize } from '../../shared/raster/grid.ts'
import { fileNames, type RoomRecord, type Storage } from '../storage/storage.ts'
import { entriesIn, extendPreview, type PreviewCache, readPreviewCache } from './preview-cache.ts'
import type { Renderer } from './renderer.ts'
import type { RoomSource } from './room-source.ts'
import { SingleFlight } from './single-flight.ts'

export interface PreviewsOptions {
  readonly storage: Pick<Storage, 'readFile' | 'putFile' | 'readLog'>
  readonly renderer: Pick<Renderer, 'previewCache'>
  /** The room as far as its log goes. */
  readonly source: (room: string) => Promise<RoomSource>
  readonly log: Logger
}

/** A smaller room loads about as fast as its preview would. */
const FEWEST_ENTRIES = 5000
/** The most entries that a cache is extended by: for a joiner, and before `refresh` remakes it. */
const MOST_BEHIND = 4000
const STALE_BEHIND = 1000
/** The log is decoded on the event loop. */
const MOST_LOG_BYTES = 4 * 1024 * 1024

const FULL_SIZE_FILE = fileNames.cache('preview-full-size')

/**
 * Keeps a preview of each big room in storage, and serves it without loading the room. For a large base that preview is
 * reduced, and one at full size is kept beside it once a client has asked for that.
 */
export class Previews {
  private readonly options: PreviewsOptions
  private readonly reads = new SingleFlight<Uint8Array>()
  private readonly renders = new SingleFlight<PreviewCache>()
  private readonly refreshes = new SingleFlight<unknown>()
  private readonly closing = new AbortController()

  constructor(options: PreviewsOptions) {
    this.options = options
  }

  /** For `readPreview`. It shows the room with `room.entries` entries, or later. Joiners may share the same bytes. */
  async get(room: RoomRecord, { reduced = false } = {}): Promise<Uint8Array | undefined> {
    if (room.entries < FEWEST_ENTRIES) return undefined
    return this.reads.join(`${room.id}/${room.entries}/${reduced}`, async () => {
      const preview = await this.current(room, fileNames.preview, MOST_BEHIND)
      return writePreview(
        reduced || isFullSize(preview) ? preview : await this.current(room, FULL_SIZE_FILE, MOST_BEHIND),
      )
    })
  }

  /** Remakes a stale cache in the background, so that the next joiner need not wait for it. */
  refresh(room: RoomRecord): void {
    if (room.entries < FEWEST_ENTRIES || this.closing.signal.aborted) return
    const remake = async (): Promise<void> => {
      const preview = await this.current(room, fileNames.preview, STALE_BEHIND)
      if (isFullSize(preview) || !(await this.read(room.id, FULL_SIZE_FILE))) return
      await this.current(room, FULL_SIZE_FILE, STALE_BEHIND)
    }
    void this.refreshes.join(room.id, () =>
      remake().catch((error) => this.warn(room.id, error, 'could not make a preview')),
    )
  }

  /** Stops renders, and resolves once storage is no longer in use. */
  async close(): Promise<void> {
    this.closing.abort(new CodoodleError('shutting-down', 'The server is shutting down. Try again shortly.'))
    await Promise.all([this.reads.settled(), this.refreshes.settled()])
  }

  private async current(room: RoomRecord, name: string, mostBehind: number): Promise<Preview<DeflatedTiles>> {
    const stored = await this.extend(await this.read(room.id, name), room, mostBehind)
    if (stored) return stored
    // A render that is already under way may have begun before the room had these entries.
    const key = `${room.id}/${room.access.erasures}/${name}`
    const underWay = this.renders.get(key)
    const shared = underWay && (await this.extend(await underWay, room, mostBehind))
    return shared ?? (await this.renders.join(key, () => this.render(room, name))).preview
  }

  private async read(room: string, name: string): Promise<PreviewCache | undefined> {
    try {
      const bytes = await this.options.storage.readFile(room, name)
      return bytes && readPreviewCache(bytes)
    } catch (error) {
      this.warn(room, error, 'could not read a preview; making it again')
      return undefined
    }
  }

  private async extend(
    cache: PreviewCache | undefined,
    room: RoomRecord,
    mostBehind: number,
  ): Promise<Preview<DeflatedTiles> | undefined> {
    if (!cache || room.entries - entriesIn(cache) > mostBehind) return undefined
    const later = await this.entriesSince(cache, room)
    return later && extendPreview(cache, later)
  }

  private async entriesSince(cache: PreviewCache, room: RoomRecord): Promise<KeyedEntry[] | undefined> {
    const later: KeyedEntry[] = []
    let bytes = 0
    for (let end = entriesIn(cache); end < room.entries; ) {
      const records = await this.options.storage.readLog(room.id, end)
      if (records.length === 0) return undefined
      for (const record of records.filter(({ start }) => start < room.entries)) {
        bytes += record.update.length
        if (bytes > MOST_LOG_BYTES) return undefined
        for (const { writer, offset, key, value } of readUpdate(record.update)) {
          if (offset >= (cache.state.get(writer) ?? 0)) later.push({ key, entry: value as Entry })
        }
        end = record.end
      }
      if (entriesIn(cache) + later.length !== end) return undefined
    }
    return later
  }

  private async render({ id: room, access: { erasures = 0 } }: RoomRecord, name: string): Promise<PreviewCache> {
    const { renderer, source, storage } = this.options
    const file = await renderer.previewCache(() => source(room), name === FULL_SIZE_FILE, {
      room,
      signal: this.closing.signal,
    })
    // A full disk must not keep anyone from joining.
    await storage
      .putFile(room, name, file, erasures)
      .catch((error) => this.warn(room, error, 'could not keep a preview'))
    return readPreviewCache(file.bytes)
  }

  private warn(room: string, error: unknown, message: string): void {
    const isRoomGone =
      error instanceof CodoodleError && ['room-not-found', 'room-deleted', 'room-erasing'].includes(error.code)
    if (!isRoomGone && !this.closing.signal.aborted) this.options.log.warn({ room, err: error }, message)
  }
}

function isFullSize({ backdrop, entries }: Preview<DeflatedTiles>): boolean {
  return entries.some(({ entry }) => entry.kind === 'base' && isSameSize(entry, backdrop.size))
}
