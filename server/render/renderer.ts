import type { EntryQuery } from '../../shared/document/plain/list-entries.ts'
import type { ImageLimits } from '../../shared/limits.ts'
import type { Region, Size } from '../../shared/pixels.ts'
import type { TimelapseOptions } from '../../shared/protocol/resources.ts'
import type { Bounds } from '../../shared/raster/bounds.ts'
import type { ErasurePlan } from '../erasure/plan.ts'
import { DEFAULT_LIMITS } from '../limits.ts'
import type { ErasureTask, HashedFile } from '../storage/storage.ts'
import { defaultThreads } from './libuv-pool.ts'
import type { RoomFeed, RoomSource } from './room-source.ts'
import type { Spooling } from './spooled/spooling.ts'
import type {
  Animation,
  FillCoverage,
  FillRequest,
  Flattened,
  FlattenRequest,
  PreparedBase,
  Spooled,
  Survey,
  Tasks,
  TextCoverage,
  TextRequest,
  TileRequest,
} from './tasks.ts'
import { type RunOptions, type Work, WorkerPool } from './worker-pool.ts'

export type { Animation, FillCoverage, FillRequest, Flattened, PreparedBase, Survey, TextCoverage, TextRequest }

export interface RendererOptions {
  readonly limits: ImageLimits & { readonly renderCacheBytes?: number }
  /** Two at least. See `defaultThreads`. */
  readonly threads?: number
  /** How long a task may run without progress; five minutes by default. */
  readonly timeoutMs?: number
}

/** Called once a thread is free, so a task holds no memory while it waits. */
type Source = () => RoomSource | Promise<RoomSource>

type Feed = () => Promise<RoomFeed>

type Scheduling = Omit<RunOptions, 'onProgress'>

type FlattenOptions = Omit<FlattenRequest, 'limits'> & Scheduling

/** All the server's work on pixels, done on worker threads. Buffers that it is given are transferred, not copied. */
export class Renderer {
  private readonly limits: ImageLimits
  private readonly cacheBytes: number
  private readonly pool: WorkerPool

  constructor({ limits, threads = defaultThreads(), timeoutMs }: RendererOptions) {
    const { imagePixels, imageSide, imageBytes } = limits
    this.limits = { imagePixels, imageSide, imageBytes }
    this.cacheBytes = limits.renderCacheBytes ?? DEFAULT_LIMITS.renderCacheBytes
    // A thread does not inherit a TypeScript loader, so a server that runs from its source takes the built worker.
    const folder = import.meta.url.endsWith('.ts') ? '../../dist/server/render' : '.'
    this.pool = new WorkerPool({
      worker: new URL(`${folder}/worker-entry.cjs`, import.meta.url),
      threads: Math.max(threads, 2),
      timeoutMs: timeoutMs ?? 300_000,
      heapMegabytes: 2048,
    })
  }

  /** Tasks queued or running. */
  get waiting(): number {
    return this.pool.waiting
  }

  prepareBase(upload: Uint8Array): Promise<PreparedBase> {
    return this.run('prepareBase', { upload, limits: this.limits })
  }

  blankBase({ width, height }: Size): Promise<PreparedBase> {
    return this.run('blankBase', { size: { width, height }, limits: this.limits })
  }

  /** Replays the room from nothing. */
  flatten(source: Source, options: FlattenOptions): Promise<Flattened> {
    return this.runOnRoom('flatten', source, this.flattenRequest(options), options) as Promise<Flattened>
  }

  /** The same file, from the replay that a thread has kept if there is one. A large BMP goes to `spooling`. */
  flattenFeed(feed: Feed, spooling: Spooling, options: FlattenOptions): Promise<Flattened | Spooled> {
    const request = this.flattenRequest(options)
    const prepare = async (): Promise<Work> => {
      const { version, image, readLog } = await feed()
      // An OpenRaster file lists the planes that were ever drawn on, which a kept replay may know more of.
      const isKept = request.upto === undefined && request.format !== 'ora'
      if (!isKept) return { input: { ...request, update: (await readLog(0)).update }, image }
      const { imagePiece, openSpool } = spooling
      const input = { ...request, version, cacheBytes: this.cacheBytes }
      return { input, affinity: `${version.room}/${request.width}`, image, readLog, imagePiece, openSpool }
    }
    return this.pool.run('flatten', prepare, options) as Promise<Flattened | Spooled>
  }

  timelapse(
    source: Source,
    { format, width, frames, ...scheduling }: TimelapseOptions & Scheduling,
    onProgress: (fraction: number) => void,
  ): Promise<Animation> {
    const input = { format, width, frames, limits: this.limits }
    return this.runOnRoom('timelapse', source, input, { priority: 'low', ...scheduling, onProgress })
  }

  text(request: TextRequest, room?: string): Promise<TextCoverage> {
    return this.run('text', request, { priority: 'high', room })
  }

  /** A flood fill of the room as it is; nothing for a point off the picture. */
  fill(source: Source, request: FillRequest, room?: string): Promise<FillCoverage | undefined> {
    return this.runOnRoom('fill', source, request, { priority: 'high', room })
  }

  /** The cells of a mosaic of a region of the picture as it shows. */
  mosaic(source: Source, region: Region, cell: number, room?: string): Promise<Uint8Array> {
    return this.runOnRoom('mosaic', source, { region, cell }, { priority: 'high', room })
  }

  /** What a clear, an undo or a redo by `author` would name. */
  survey(source: Source, request: Omit<Tasks['survey']['input'], 'update'>, room?: string): Promise<Survey> {
    return this.runOnRoom('survey', source, request, { priority: 'high', room })
  }

  /** An `EntryPage` as JSON. */
  listEntries(source: Source, { author, after, limit }: EntryQuery, scheduling: Scheduling): Promise<Uint8Array> {
    return this.runOnRoom('listEntries', source, { author, after, limit }, scheduling)
  }

  plainEntries(
    source: Source,
    keys: readonly string[],
    scheduling: Scheduling,
  ): Promise<Tasks['plainEntries']['output']> {
    return this.runOnRoom('plainEntries', source, { keys }, scheduling)
  }

  edits(
    source: Source,
    request: Omit<Tasks['edits']['input'], 'update'>,
    room?: string,
  ): Promise<Tasks['edits']['output']> {
    return this.runOnRoom('edits', source, request, { priority: 'high', room })
  }

  /** `update` is called once a thread is free. */
  planErasure(update: () => Promise<Uint8Array>, task: ErasureTask, scheduling: Scheduling): Promise<ErasurePlan> {
    const prepare = async (): Promise<Work> => ({ input: { update: await update(), task } })
    return this.pool.run('planErasure', prepare, scheduling) as Promise<ErasurePlan>
  }

  blackOut(image: Uint8Array, parts: readonly Bounds[], scheduling: Scheduling): Promise<HashedFile> {
    return this.run('blackOut', { image, parts }, scheduling)
  }

  /** The file that `Previews` keeps. */
  previewCache(source: Source, isFullSize: boolean, scheduling?: Scheduling): Promise<HashedFile> {
    return this.runOnRoom('previewCache', source, { isFullSize }, scheduling)
  }

  /** The file that `readOverview` reads. `image` is called once a thread is free. */
  overview(image: () => Promise<Uint8Array>, scheduling: Scheduling): Promise<HashedFile> {
    return this.pool.run(
      'overview',
      async () => ({ input: { image: await image() } }),
      scheduling,
    ) as Promise<HashedFile>
  }

  /** `request` is called once a thread is free. */
  tile(request: () => Promise<TileRequest>, scheduling: Scheduling): Promise<Uint8Array> {
    return this.pool.run('tile', async () => ({ input: await request() }), scheduling) as Promise<Uint8Array>
  }

  /** Tasks that are waiting or running reject with `shutting-down`. */
  close(): Promise<void> {
    return this.pool.close()
  }

  private flattenRequest({ format, quality, width, layer, upto, hashed }: FlattenOptions): FlattenRequest {
    return { format, quality, width, layer, upto, hashed, limits: this.limits }
  }

  private run<Name extends keyof Tasks>(
    name: Name,
    input: Tasks[Name]['input'],
    options?: RunOptions,
  ): Promise<Tasks[Name]['output']> {
    return this.pool.run(name, () => ({ input }), options) as Promise<Tasks[Name]['output']>
  }

  private runOnRoom<Name extends keyof Tasks>(
    name: Name,
    source: Source,
    input: Omit<Tasks[Name]['input'], 'update'>,
    options?: RunOptions,
  ): Promise<Tasks[Name]['output']> {
    const prepare = async (): Promise<Work> => {
      const room = await source()
      return { input: { ...input, update: room.update }, image: (hash, request) => room.image(hash, request) }
    }
    return this.pool.run(name, prepare, options) as Promise<Tasks[Name]['output']>
  }
}
