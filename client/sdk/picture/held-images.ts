import type { CodoodleError } from '../../../shared/errors.ts'
import { type ImageTile, keyOf } from '../tiles/image-tile.ts'
import type { TileHold, TileStore } from '../tiles/tile-store.ts'

/** Keeps in memory the tiles of placed images that the full-size picture needs, for `read` and `pixels`. */
export class HeldImages {
  private readonly store: Pick<TileStore, 'hold'>
  private readonly settled: (error?: CodoodleError) => void
  private holds = new Map<string, TileHold>()

  /** `settled` is called when a tile that is still held has arrived, or has failed for good. */
  constructor(store: Pick<TileStore, 'hold'>, settled: (error?: CodoodleError) => void) {
    this.store = store
    this.settled = settled
  }

  /** In place of those that it held. */
  hold(tiles: readonly ImageTile[]): void {
    const before = this.holds
    this.holds = new Map(tiles.map((tile) => [keyOf(tile), before.get(keyOf(tile)) ?? this.begin(tile)]))
    for (const [key, hold] of before) if (!this.holds.has(key)) hold.release()
  }

  /** Resolves once those held now are here or are no longer held. */
  async arrived(): Promise<void> {
    const arrivals = Array.from(this.holds, ([key, hold]) =>
      hold.arrival.catch((error: unknown) => {
        if (this.holds.get(key) === hold) throw error
      }),
    )
    await Promise.all(arrivals)
  }

  private begin(tile: ImageTile): TileHold {
    const hold = this.store.hold(tile)
    const settle = (error?: CodoodleError): void => {
      if (this.holds.get(keyOf(tile)) === hold) this.settled(error)
    }
    hold.arrival.then(() => settle(), settle)
    return hold
  }
}
