import { toHexString } from 'lib0/buffer'
import { digest } from 'lib0/hash/sha256'
import pLimit from 'p-limit'
import type { JoinOptions } from '../api/room.ts'
import { atMost } from '../waiting.ts'
import { hashInKey, type ImageTile, keyOf, keyPrefixOf } from './image-tile.ts'
import { type TileFiles, tileFilesInFolder, tileFilesInIndexedDb } from './tile-files.ts'

/** For all rooms together. */
const BUDGET_BYTES = 256 * 2 ** 20
/** Of what a browser allows the site. The rest is left for unsent work, which matters more. */
const SHARE_OF_QUOTA = 1 / 4
/** Of the budget: what trimming leaves free, and so how much is written before it is due again. */
const HEADROOM = 1 / 16
/** A browser's database can hang, and the network will do instead. */
const LONGEST_WAIT_MS = 2000

export interface TileCacheOptions extends Pick<JoinOptions, 'room' | 'offline'> {
  readonly budget?: number
}

/** One room's tiles on this device, as they were fetched. It is only a cache, so a failure counts as a miss. */
export class TileCache {
  private readonly options: TileCacheOptions
  private readonly prefix: string
  /** Changes take effect in order, so that no tile is written after its image was forgotten. */
  private readonly lock = pLimit(1)
  private files: Promise<TileFiles | undefined> | undefined
  private bytesUntilTrim = 0
  private isClosed = false

  constructor(server: URL, options: TileCacheOptions) {
    const room = new TextEncoder().encode(JSON.stringify([server.href, options.room]))
    this.options = options
    this.prefix = `${toHexString(digest(room).subarray(0, 16))}+`
    // Now, while the room is joined, so that the first tile need not wait for it.
    void this.open()
  }

  async get(tile: ImageTile): Promise<Uint8Array<ArrayBuffer> | undefined> {
    let found: Uint8Array<ArrayBuffer> | undefined
    const read = async (): Promise<void> => {
      found = await this.use((files) => files.read(this.prefix + keyOf(tile)))
    }
    if (!this.isClosed) await this.waitFor(read())
    return found
  }

  put(tile: ImageTile, bytes: Uint8Array): void {
    void this.change(async (files) => {
      this.bytesUntilTrim -= bytes.length
      if (this.bytesUntilTrim < 0) await this.trim(files, bytes.length)
      await files.write(this.prefix + keyOf(tile), bytes)
    })
  }

  /** One image's tiles, or all of the room's. */
  forget(hash?: string): Promise<void> {
    const prefix = this.prefix + (hash === undefined ? '' : keyPrefixOf(hash))
    return this.change(async (files) => {
      const names = (await files.list()).map(({ name }) => name)
      await files.remove(names.filter((name) => name.startsWith(prefix)))
    })
  }

  /** Drops the tiles of the room's other images. */
  keepOnly(hashes: ReadonlySet<string>): Promise<void> {
    return this.change(async (files) => {
      const ours = (await files.list()).map(({ name }) => name).filter((name) => name.startsWith(this.prefix))
      await files.remove(ours.filter((name) => !hashes.has(hashInKey(name.slice(this.prefix.length)))))
    })
  }

  /** Finishes the changes that were asked for. */
  async close(): Promise<void> {
    this.isClosed = true
    await this.waitFor(this.lock(async () => (await this.files)?.close()))
  }

  /** A folder can be slow but does not hang, and without the server a tile that is given up on is a hole. */
  private async waitFor(work: Promise<void>): Promise<void> {
    await (typeof this.options.offline === 'string' ? work.catch(() => {}) : atMost(LONGEST_WAIT_MS, work))
  }

  private async change(work: (files: TileFiles) => Promise<void>): Promise<void> {
    if (this.isClosed) return
    await this.lock(() => this.use(work)).catch(() => {})
  }

  /** Removes the least recently used tiles, of any room. */
  private async trim(files: TileFiles, incoming: number): Promise<void> {
    const { quota = Number.POSITIVE_INFINITY } = (await globalThis.navigator?.storage?.estimate?.()) ?? {}
    const budget = Math.min(this.options.budget ?? BUDGET_BYTES, quota * SHARE_OF_QUOTA)
    this.bytesUntilTrim = budget * HEADROOM
    let free = budget - this.bytesUntilTrim - incoming
    const latestFirst = (await files.list().catch(() => [])).sort((a, b) => b.usedAt - a.usedAt)
    const surplus = latestFirst.filter(({ size }) => {
      free -= size
      return free < 0
    })
    await files.remove(surplus.map(({ name }) => name))
  }

  private async use<Result>(work: (files: TileFiles) => Promise<Result>): Promise<Result | undefined> {
    const opening = this.open()
    const files = await opening
    return (
      files &&
      work(files).catch(async (error: Error) => {
        // The browser has closed the database.
        if (error?.name !== 'InvalidStateError' || this.isClosed) throw error
        if (this.files === opening) this.files = undefined
        const reopened = await this.open()
        return reopened && work(reopened)
      })
    )
  }

  private open(): Promise<TileFiles | undefined> {
    this.files ??= openFiles(this.options.offline).catch(() => undefined)
    return this.files
  }
}

async function openFiles(offline: JoinOptions['offline']): Promise<TileFiles | undefined> {
  if (typeof offline === 'string') return tileFilesInFolder(offline)
  return offline !== false && 'indexedDB' in globalThis ? tileFilesInIndexedDb() : undefined
}
