import type { CodoodleError } from '../../../shared/errors.ts'
import { tilesIn } from '../../../shared/protocol/tiles.ts'
import { Events } from '../events.ts'
import type { StoredImage } from '../tiles/image-tile.ts'
import { MAX_REQUESTS } from '../tiles/tile-loader.ts'
import type { TileHold, TileStore } from '../tiles/tile-store.ts'
import { wholeOf } from './regions.ts'

/** The room's base and one more, for the history view or an undo. One can take 256 MB. */
const KEPT = 2

interface BaseImage {
  isHere: boolean
  hasFailed: boolean
  readonly arrival: Promise<void>
  readonly holds: TileHold[]
}

/** Whole bases with their exact pixels, for `read` and `pixels`. Each is downloaded when it is first asked for. */
export class BaseImages extends Events<{ arrived: string; error: CodoodleError }> {
  /** The least recently used first. */
  private readonly images = new Map<string, BaseImage>()
  private readonly tiles: TileStore
  private readonly lifetime: AbortSignal

  constructor(tiles: TileStore, lifetime: AbortSignal) {
    super()
    this.tiles = tiles
    this.lifetime = lifetime
    tiles.on('retry', ({ image: hash, error }) => {
      const image = this.images.get(hash)
      if (!image || image.isHere || image.hasFailed) return
      image.hasFailed = true
      this.emit('error', error)
    })
  }

  /** Once it is here, all its lossless tiles of level 0 are in the store. */
  get(base: StoredImage): Readonly<Pick<BaseImage, 'isHere' | 'arrival'>> {
    const image = this.images.get(base.image) ?? this.fetch(base)
    this.images.delete(base.image)
    this.images.set(base.image, image)
    for (const [hash, { isHere, holds }] of [...this.images].slice(0, -KEPT)) {
      if (isHere && this.images.delete(hash)) for (const hold of holds) hold.release()
    }
    return image
  }

  /** Starts no download. */
  has(hash: string): boolean {
    return this.images.get(hash)?.isHere === true
  }

  /** Forgets all others, since the tile store has. */
  keepOnly(hashes: ReadonlySet<string>): void {
    for (const hash of this.images.keys()) if (!hashes.has(hash)) this.images.delete(hash)
  }

  /** Of the downloads that are under way. */
  async settled(): Promise<void> {
    await Promise.allSettled([...this.images.values()].map(({ arrival }) => arrival))
  }

  private fetch(base: StoredImage): BaseImage {
    const holds: TileHold[] = []
    const image: BaseImage = { isHere: false, hasFailed: false, holds, arrival: this.download(base, holds) }
    image.arrival.then(
      () => {
        image.isHere = true
        this.emit('arrived', base.image)
      },
      (error) => this.lifetime.aborted || this.images.get(base.image) !== image || this.emit('error', error),
    )
    return image
  }

  /** A few tiles at a time, so that those of a view need not queue behind them all. */
  private async download(base: StoredImage, holds: TileHold[]): Promise<void> {
    const addresses = tilesIn(base, 0, wholeOf(base)).values()
    const work = async (): Promise<void> => {
      for (const address of addresses) {
        const hold = this.tiles.hold({ ...address, of: base, format: 'png' })
        holds.push(hold)
        await hold.arrival
      }
    }
    await Promise.all(Array.from({ length: MAX_REQUESTS + 1 }, work))
  }
}
