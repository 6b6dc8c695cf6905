import { type Bitmap, openBitmap } from '../../../shared/bmp/bitmap.ts'
import type { CodoodleError } from '../../../shared/errors.ts'
import { Events } from '../events.ts'
import { isPermanent, named } from '../failures.ts'
import type { Credentials } from '../http/credentials.ts'
import { eitherSignal, pause, retryDelay } from '../waiting.ts'

/** The room's base and one more, for the history view or an undo. One can take 256 MB. */
const KEPT = 2

interface BaseImage {
  bitmap?: Bitmap
  readonly arrival: Promise<Bitmap>
}

/** A room's base images by hash, downloaded when they are first asked for. */
export class BaseImages extends Events<{ arrived: string; error: CodoodleError }> {
  /** The least recently used first. */
  private readonly images = new Map<string, BaseImage>()
  private attempts = new AbortController()
  private readonly credentials: Credentials
  private readonly lifetime: AbortSignal

  constructor(credentials: Credentials, lifetime: AbortSignal) {
    super()
    this.credentials = credentials
    this.lifetime = lifetime
  }

  get(hash: string): BaseImage {
    const image = this.images.get(hash) ?? this.fetch(hash)
    this.images.delete(hash)
    this.images.set(hash, image)
    for (const [old, { bitmap }] of [...this.images].slice(0, -KEPT)) if (bitmap) this.images.delete(old)
    return image
  }

  /** Starts no download. */
  has(hash: string): boolean {
    return this.images.get(hash)?.bitmap !== undefined
  }

  /** Of the downloads that are under way. */
  async settled(): Promise<void> {
    await Promise.allSettled([...this.images.values()].map(({ arrival }) => arrival))
  }

  /** After an outage, a download that is under way may be stuck on a dead connection. */
  restartDownloads(): void {
    this.attempts.abort()
    this.attempts = new AbortController()
  }

  private fetch(hash: string): BaseImage {
    const image: BaseImage = { arrival: this.download(hash) }
    image.arrival.then(
      (bitmap) => {
        image.bitmap = bitmap
        this.emit('arrived', hash)
      },
      (error) => this.lifetime.aborted || this.emit('error', error),
    )
    return image
  }

  private async download(hash: string): Promise<Bitmap> {
    for (let failures = 0; ; failures++) {
      const signal = eitherSignal(this.lifetime, this.attempts.signal)
      try {
        return openBitmap((await this.credentials.request(`/images/${encodeURIComponent(hash)}`, { signal })).bytes)
      } catch (cause) {
        this.lifetime.throwIfAborted()
        if (signal.aborted) continue
        const error = named(cause, 'invalid-image', 'The base cannot be read')
        if (isPermanent(error.code)) throw error
        if (failures === 0) this.emit('error', error)
        await pause(retryDelay(failures), signal).catch(() => this.lifetime.throwIfAborted())
      }
    }
  }
}
