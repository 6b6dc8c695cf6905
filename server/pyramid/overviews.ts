import { fileKeeper } from '../access/erasing.ts'
import type { Renderer } from '../render/renderer.ts'
import { SingleFlight } from '../render/single-flight.ts'
import { isLargeImage, type Overview, readOverview } from '../render/tiles/overview.ts'
import { fileNames, type Storage } from '../storage/storage.ts'
import { MemoryCache } from './memory-cache.ts'
import { requireImage, type StoredImage } from './stored-image.ts'

export interface OverviewsOptions {
  readonly storage: Storage
  readonly renderer: Renderer
  readonly imagePixels: number
  readonly warn: (room: string, error: unknown, message: string) => void
}

const LEAST_MEMORY_BYTES = 64 * 1024 * 1024
const IDLE_MS = 5 * 60_000

/** A change to the file's format, `Header` included, needs a new name. */
export function overviewFileName(hash: string): string {
  return fileNames.cache(`overview/${hash}`)
}

/** Each image's overview: from memory, else from storage, else made by one pass over the image. */
export class Overviews {
  private readonly options: OverviewsOptions
  private readonly memory: MemoryCache<Overview>
  private readonly writes = new SingleFlight<void>()

  constructor(options: OverviewsOptions) {
    this.options = options
    // An overview has at most a quarter of a byte for each pixel of its image, so four of the largest fit.
    const maxBytes = Math.max(LEAST_MEMORY_BYTES, options.imagePixels)
    this.memory = new MemoryCache({ maxBytes, bytesOf: ({ bmp }) => bmp.buffer.byteLength, idleMs: IDLE_MS })
  }

  get(image: StoredImage): Promise<Overview> {
    return this.memory.get(image.key, async () => (await this.read(image)) ?? this.make(image))
  }

  /** Never waits for a worker thread, so a task that holds one may wait for this. */
  async getIfMade(image: StoredImage): Promise<Overview | undefined> {
    return this.memory.peek(image.key) ?? this.read(image)
  }

  async close(): Promise<void> {
    await this.memory.close()
    await this.writes.settled()
  }

  private async read({ room, hash }: StoredImage): Promise<Overview | undefined> {
    try {
      const file = await this.options.storage.readFile(room, overviewFileName(hash))
      return file && readOverview(file)
    } catch (error) {
      this.options.warn(room, error, 'could not read an overview')
      return undefined
    }
  }

  private async make({ room, fileName, hash, key }: StoredImage): Promise<Overview> {
    const { storage, renderer, warn } = this.options
    const keep = await fileKeeper(storage, room)
    const file = await renderer.overview(async () => requireImage(await storage.readFile(room, fileName)), { room })
    const overview = readOverview(file.bytes)
    // No tile waits for the disk, or fails because it is full.
    const write = (): Promise<void> =>
      keep(overviewFileName(hash), file).catch((error) => warn(room, error, 'could not keep an overview'))
    if (isLargeImage(overview.header)) void this.writes.join(key, write)
    return overview
  }
}
