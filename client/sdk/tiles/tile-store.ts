import { CodoodleError } from '../../../shared/errors.ts'
import type { Pixels } from '../../../shared/pixels.ts'
import type { TileAddress, TileFormat } from '../../../shared/protocol/tiles.ts'
import { Events } from '../events.ts'
import type { Credentials } from '../http/credentials.ts'
import { abortable } from '../waiting.ts'
import { hashInKey, type ImageTile, keyOf, keyPrefixOf, type StoredImage } from './image-tile.ts'
import type { TileCache } from './tile-cache.ts'
import { type ImageStored, TileLoader } from './tile-loader.ts'

/** Tiles that nobody holds. One takes 1 MiB at most. */
export const SPARE_TILES = 40

/** A claim on a tile, which is loaded and stays in memory until the last claim is released. */
export interface TileHold {
  readonly arrival: Promise<Pixels>
  release(): void
}

interface HeldTile {
  readonly arrival: Promise<Pixels>
  readonly loading: AbortController
  pixels?: Pixels
  holds: number
}

interface TileEvents {
  /** A tile of this image failed for a passing reason, and will be tried again. */
  retry: { readonly image: string; readonly error: CodoodleError }
}

/** The decoded tiles of any of a room's images. Memory is bounded by what is held, plus a fixed number of spares. */
export class TileStore extends Events<TileEvents> {
  private readonly held = new Map<string, HeldTile>()
  /** The least recently used first. */
  private readonly spares = new Map<string, Pixels>()
  private readonly cache: TileCache
  private readonly loader: TileLoader
  private closedBy: CodoodleError | undefined

  constructor(credentials: Pick<Credentials, 'request'>, cache: TileCache, stored?: ImageStored) {
    super()
    this.cache = cache
    this.loader = new TileLoader(credentials, cache, stored)
  }

  /** From memory, and lossless if that is there. Starts no download. */
  peek(of: StoredImage, address: TileAddress, format: TileFormat = 'webp'): Pixels | undefined {
    const key = keyOf({ ...address, of, format: 'png' })
    return this.inMemory(key) ?? (format === 'png' ? undefined : this.inMemory(keyOf({ ...address, of, format })))
  }

  /** Asking for `webp` gets a lossless tile if that is in memory, or if WebP cannot be decoded here. */
  hold(wanted: ImageTile): TileHold {
    const tile = this.cheapest(wanted)
    const key = keyOf(tile)
    const held = this.held.get(key) ?? this.startHolding(tile, key)
    let isReleased = false
    held.holds++
    const release = (): void => {
      if (isReleased) return
      isReleased = true
      if (--held.holds > 0 || this.held.get(key) !== held) return
      this.held.delete(key)
      held.loading.abort()
      if (held.pixels) this.keepSpare(key, held.pixels)
    }
    return { arrival: held.arrival, release }
  }

  /** Brings a tile into memory if this device has it, and says whether it is there. Never asks the server. */
  async recall(wanted: ImageTile): Promise<boolean> {
    const tile = this.cheapest(wanted)
    if (this.inMemory(keyOf(tile))) return true
    const pixels = await this.loader.fromDevice(tile)
    if (pixels) this.keepSpare(keyOf(tile), pixels)
    return pixels !== undefined
  }

  /** Of the tiles that are on their way now. */
  async settled(): Promise<void> {
    await Promise.allSettled([...this.held.values()].map(({ arrival }) => arrival))
  }

  restartDownloads(): void {
    this.loader.restart()
  }

  /** Drops one image's tiles, or the whole room's, from memory and from this device. */
  forget(hash?: string): Promise<void> {
    this.drop((key) => hash === undefined || key.startsWith(keyPrefixOf(hash)))
    return this.cache.forget(hash)
  }

  /** Drops the tiles of all other images, from memory and from this device. */
  keepOnly(hashes: ReadonlySet<string>): Promise<void> {
    this.drop(
      (key) => !hashes.has(hashInKey(key)),
      new CodoodleError('room-erasing', 'Part of the image was erased for good. Read the picture again.'),
    )
    return this.cache.keepOnly(hashes)
  }

  /** Loading ends with `reason`. What is in memory can still be read. */
  close(reason: CodoodleError, { forget }: { readonly forget: boolean }): Promise<void> {
    this.closedBy = reason
    for (const { loading } of this.held.values()) loading.abort(reason)
    this.loader.close()
    if (forget) void this.cache.forget()
    return this.cache.close()
  }

  private drop(isDropped: (key: string) => boolean, reason = this.closedBy): void {
    for (const [key, { loading }] of this.held) if (isDropped(key)) loading.abort(reason)
    for (const tiles of [this.held, this.spares]) for (const key of tiles.keys()) if (isDropped(key)) tiles.delete(key)
  }

  private cheapest(tile: ImageTile): ImageTile {
    const isLossless = tile.format === 'png' || this.peek(tile.of, tile, 'png') !== undefined
    return { ...tile, format: isLossless ? 'png' : this.loader.lossyFormat }
  }

  private startHolding(tile: ImageTile, key: string): HeldTile {
    const loading = new AbortController()
    if (this.closedBy) loading.abort(this.closedBy)
    const spare = this.spares.get(key)
    const onRetry = (error: CodoodleError): void => this.emit('retry', { image: tile.of.image, error })
    const arrival = spare
      ? Promise.resolve(spare)
      : abortable(this.loader.load(tile, loading.signal, onRetry), loading.signal)
    const held: HeldTile = { arrival, loading, pixels: spare, holds: 0 }
    // Each holder hears of a failure through its own `arrival`.
    arrival.then((pixels) => Object.assign(held, { pixels })).catch(() => {})
    this.spares.delete(key)
    this.held.set(key, held)
    return held
  }

  private inMemory(key: string): Pixels | undefined {
    const spare = this.spares.get(key)
    if (spare) this.keepSpare(key, spare)
    return this.held.get(key)?.pixels ?? spare
  }

  private keepSpare(key: string, pixels: Pixels): void {
    this.spares.delete(key)
    this.spares.set(key, pixels)
    for (const oldest of this.spares.keys()) {
      if (this.spares.size <= SPARE_TILES) break
      this.spares.delete(oldest)
    }
  }
}
