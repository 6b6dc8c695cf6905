import type { Logger } from 'pino'
import { CodoodleError } from '../../shared/errors.ts'
import type { Size } from '../../shared/pixels.ts'
import {
  hasTile,
  levelSize,
  type TileAddress,
  type TileFormat,
  tileCounts,
  tilesIn,
  topLevel,
} from '../../shared/protocol/tiles.ts'
import type { Limits } from '../limits.ts'
import type { PreparedBase, Renderer } from '../render/renderer.ts'
import type { RoomFeed } from '../render/room-source.ts'
import { SingleFlight } from '../render/single-flight.ts'
import { isLargeImage, OVERVIEW_LEVEL } from '../render/tiles/overview.ts'
import type { Storage } from '../storage/storage.ts'
import { Excerpts } from './excerpts.ts'
import { MemoryCache } from './memory-cache.ts'
import { Overviews } from './overviews.ts'
import { findImage, type StoredImage } from './stored-image.ts'
import { TileQueue } from './tile-queue.ts'

export interface PyramidsOptions {
  readonly storage: Storage
  readonly renderer: Renderer
  readonly limits: Limits
  readonly log: Logger
}

export interface TileChoice extends TileAddress {
  readonly format: TileFormat
}

const MEMORY_BYTES = 96 * 1024 * 1024
/** What a tile's key and timer take, which would otherwise let very many blank tiles in. */
const TILE_OVERHEAD_BYTES = 8192
const IDLE_MS = 5 * 60_000
/** A fitted picture of up to 2,048 screen pixels needs no more. */
const FIRST_SCREEN_LEVELS = 3

/**
 * Serves each image as a pyramid of tiles. A tile takes some tens of milliseconds to make, so tiles are cached only in
 * memory. All that is stored of an image is one file, `overviewFileName`, which can be deleted at any time.
 */
export class Pyramids {
  private readonly options: PyramidsOptions
  private readonly overviews: Overviews
  private readonly excerpts: Excerpts
  private readonly queue: TileQueue
  private readonly tiles = new MemoryCache<Uint8Array>({
    maxBytes: MEMORY_BYTES,
    bytesOf: (tile) => tile.length + TILE_OVERHEAD_BYTES,
    idleMs: IDLE_MS,
  })
  private readonly preparing = new SingleFlight<void>()

  constructor(options: PyramidsOptions) {
    const { storage, renderer, limits } = options
    this.options = options
    this.overviews = new Overviews({ storage, renderer, imagePixels: limits.imagePixels, warn: this.warn.bind(this) })
    this.excerpts = new Excerpts(storage)
    this.queue = new TileQueue(limits.queuedRenders)
  }

  /** `signal` aborts when the caller has gone. Callers may share the same bytes. */
  async tile(room: string, hash: string, tile: TileChoice, signal: AbortSignal): Promise<Uint8Array> {
    const image = await findImage(this.options.storage, room, hash)
    const key = [image.key, tile.level, tile.column, tile.row, tile.format].join('/')
    return this.queue.wanting(key, signal, () =>
      this.tiles.get(key, () => this.queue.run(room, key, () => this.makeTile(image, tile))),
    )
  }

  /** Makes the tiles of the first screen in the background, once a new base is stored. */
  prepare(room: string, { image: { hash }, width, height }: PreparedBase): void {
    if (!isLargeImage({ width, height })) return
    const { signal } = new AbortController()
    const makeAll = async (): Promise<void> => {
      // One at a time, so that a tile that somebody asks for does not wait behind them all.
      for (const tile of firstScreenTiles({ width, height }))
        await this.tile(room, hash, { ...tile, format: 'webp' }, signal)
    }
    void this.preparing.join(`${room}/${hash}`, () =>
      makeAll().catch((error) => this.warn(room, error, 'could not make the first tiles')),
    )
  }

  /** `feed`, but with an image's overview in place of the image where `flatten` would only reduce it to that. */
  feedForExport(feed: RoomFeed): RoomFeed {
    const { room } = feed.version
    const image: RoomFeed['image'] = async (hash, request) => {
      const stored = request?.orOverview && (await findImage(this.options.storage, room, hash).catch(() => undefined))
      const overview = stored && (await this.overviews.getIfMade(stored))
      return overview ? overview.bmp.slice() : feed.image(hash)
    }
    return { ...feed, image }
  }

  /** After the renderer has closed. Resolves once storage is no longer in use. */
  async close(): Promise<void> {
    await this.preparing.settled()
    await this.tiles.close()
    await Promise.all([this.overviews.close(), this.excerpts.close()])
  }

  private async makeTile(image: StoredImage, tile: TileChoice): Promise<Uint8Array> {
    const overview = await this.overviews.get(image)
    if (!hasTile(overview.header, tile)) throw tileNotFound(overview.header, tile)
    // The top levels have few tiles, and a joiner sees nothing without them. The others could keep a thread for minutes.
    const priority = tile.level >= OVERVIEW_LEVEL ? 'high' : 'normal'
    return this.options.renderer.tile(
      async () => ({ ...(await this.excerpts.under(image, overview, tile)), format: tile.format }),
      { room: image.room, priority },
    )
  }

  private warn(room: string, error: unknown, message: string): void {
    const passing = ['not-found', 'room-not-found', 'room-deleted', 'room-erasing', 'shutting-down', 'busy']
    if (error instanceof CodoodleError && passing.includes(error.code)) return
    this.options.log.warn({ room, err: error }, message)
  }
}

function* firstScreenTiles(image: Size): Generator<TileAddress> {
  const top = topLevel(image)
  for (let level = top; level >= 0 && level > top - FIRST_SCREEN_LEVELS; level--) {
    yield* tilesIn(image, level, { x: 0, y: 0, ...levelSize(image, level) })
  }
}

function tileNotFound(image: Size, { level, column, row }: TileAddress): CodoodleError {
  const top = topLevel(image)
  const { columns, rows } = tileCounts(image, level)
  const bounds =
    level < 0 || level > top
      ? `its levels are 0 to ${top}`
      : `level ${level} has columns 0 to ${columns - 1} and rows 0 to ${rows - 1}`
  return new CodoodleError(
    'tile-not-found',
    `The ${image.width}×${image.height} image has no tile ${level}/${column}/${row}: ${bounds}.`,
  )
}
