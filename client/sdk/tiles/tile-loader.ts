import pLimit from 'p-limit'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Pixels } from '../../../shared/pixels.ts'
import { type TileFormat, tilePath, tileRegion } from '../../../shared/protocol/tiles.ts'
import { isSameSize } from '../../../shared/raster/grid.ts'
import { isPermanent, named } from '../failures.ts'
import type { Credentials } from '../http/credentials.ts'
import { pause, retryDelay } from '../waiting.ts'
import type { ImageTile } from './image-tile.ts'
import { PngDecoder } from './png-decoder.ts'
import type { TileCache } from './tile-cache.ts'
import { createWebpDecoder, type WebpDecoder } from './webp-decoder.ts'

/** Browsers open six connections to a server. One is left for the room's other requests. */
export const MAX_REQUESTS = 5
/** It doubles with each failure, so that a slow link gets there in the end. */
const FIRST_TIMEOUT_MS = 20_000
const MOST_DOUBLINGS = 5
/** Bytes that do not decode may have been damaged on the way. After this many, the fault is the server's. */
const MOST_DAMAGED = 3

/** Resolves once the server has the image, which for one that I have just placed is when it has that entry. */
export type ImageStored = (hash: string, signal: AbortSignal) => Promise<void>

/** Gets a tile's pixels from this device or the server. Requests go out in the order in which they are made. */
export class TileLoader {
  private readonly credentials: Pick<Credentials, 'request'>
  private readonly cache: TileCache
  private readonly stored: ImageStored | undefined
  private readonly queue = pLimit(MAX_REQUESTS)
  /** A quick miss on the device must not let a tile overtake a more urgent one. */
  private readonly inOrder = pLimit(1)
  private readonly png = new PngDecoder()
  private webp: { readonly decode?: WebpDecoder } | undefined
  /** One for each request or pause that is under way. */
  private readonly attempts = new Set<AbortController>()

  constructor(credentials: Pick<Credentials, 'request'>, cache: TileCache, stored?: ImageStored) {
    this.credentials = credentials
    this.cache = cache
    this.stored = stored
  }

  /** The smallest format that can be decoded here. */
  get lossyFormat(): TileFormat {
    this.webp ??= { decode: createWebpDecoder() }
    return this.webp.decode ? 'webp' : 'png'
  }

  /** A lossless tile will do for a lossy one. */
  async fromDevice(tile: ImageTile): Promise<Pixels | undefined> {
    const bytes = await this.cache.get(tile)
    const pixels = bytes && (await this.decode(tile, bytes).catch(() => undefined))
    return pixels ?? (tile.format === 'png' ? undefined : this.fromDevice({ ...tile, format: 'png' }))
  }

  /** Tries until it has the tile, `signal` aborts, or the server refuses for good. */
  async load(tile: ImageTile, signal: AbortSignal, onRetry: (error: CodoodleError) => void): Promise<Pixels> {
    const looking = this.fromDevice(tile)
    const kept = await this.inOrder(() => looking)
    if (kept) return kept
    await this.stored?.(tile.of.image, signal)
    for (let failures = 0, damaged = 0; ; failures++) {
      try {
        const bytes = await this.queue(() => this.attempt(signal, (attempt) => this.fetch(tile, attempt, failures)))
        const pixels = await this.decode(tile, bytes)
        signal.throwIfAborted()
        this.cache.put(tile, bytes)
        return pixels
      } catch (cause) {
        signal.throwIfAborted()
        if (!(cause instanceof CodoodleError)) continue
        if (cause.code === 'invalid-image' ? ++damaged === MOST_DAMAGED : isPermanent(cause.code)) throw cause
        onRetry(cause)
        await this.attempt(signal, (attempt) => pause(retryDelay(failures), attempt.signal)).catch(() => {})
      }
    }
  }

  /** After an outage, a request that is under way may be stuck on a dead connection. */
  restart(): void {
    for (const attempt of this.attempts) attempt.abort()
  }

  close(): void {
    this.png.close()
  }

  /** Runs `work` until `signal` aborts or the loader restarts. */
  private async attempt<Result>(
    signal: AbortSignal,
    work: (attempt: AbortController) => Promise<Result>,
  ): Promise<Result> {
    signal.throwIfAborted()
    const attempt = new AbortController()
    const abort = (): void => attempt.abort()
    signal.addEventListener('abort', abort)
    this.attempts.add(attempt)
    try {
      return await work(attempt)
    } finally {
      signal.removeEventListener('abort', abort)
      this.attempts.delete(attempt)
    }
  }

  /** Rejects with a named error, unless `attempt` was aborted. */
  private async fetch(tile: ImageTile, attempt: AbortController, failures: number): Promise<Uint8Array<ArrayBuffer>> {
    const timer = setTimeout(() => attempt.abort(), FIRST_TIMEOUT_MS * 2 ** Math.min(failures, MOST_DOUBLINGS))
    try {
      const path = `/${tilePath(encodeURIComponent(tile.of.image), tile, tile.format)}`
      return (await this.credentials.request(path, { signal: attempt.signal })).bytes
    } catch (cause) {
      attempt.signal.throwIfAborted()
      throw named(cause, 'unreachable', 'A tile cannot be fetched')
    } finally {
      clearTimeout(timer)
    }
  }

  private async decode(tile: ImageTile, bytes: Uint8Array<ArrayBuffer>): Promise<Pixels> {
    try {
      const pixels = await (tile.format === 'png' ? this.png.decode(bytes) : this.webp?.decode?.(bytes))
      if (pixels && isSameSize(pixels, tileRegion(tile.of, tile))) return pixels
      throw new Error(`it has ${pixels?.width}×${pixels?.height} pixels`)
    } catch (cause) {
      throw named(cause, 'invalid-image', `Tile ${tile.level}/${tile.column}/${tile.row} of the image cannot be read`)
    }
  }
}
