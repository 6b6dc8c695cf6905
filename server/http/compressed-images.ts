import { promisify } from 'node:util'
import { constants, gzip } from 'node:zlib'
import pLimit from 'p-limit'
import { fileKeeper } from '../access/erasing.ts'
import { fileNames, type Storage } from '../storage/storage.ts'

/** Keeps a gzipped copy of each base that is asked for, so that a class joining at once costs one compression. */
export class CompressedImages {
  private readonly storage: Storage
  /** One at a time: each holds a whole image, and a thread that file reads and token checks also need. */
  private readonly lock = pLimit(1)

  constructor(storage: Storage) {
    this.storage = storage
  }

  /** The copy's file name, or nothing if there is no such image or the copy cannot be stored. */
  async nameOf(room: string, hash: string): Promise<string | undefined> {
    const name = `${fileNames.image(hash)}.gz`
    if (await this.exists(room, name)) return name
    const made = this.lock(async () => (await this.exists(room, name)) || this.compress(room, hash, name))
    return (await made.catch(() => false)) ? name : undefined
  }

  private async exists(room: string, name: string): Promise<boolean> {
    const file = await this.storage.streamFile(room, name).catch(() => undefined)
    file?.stream.destroy()
    return file !== undefined
  }

  private async compress(room: string, hash: string, name: string): Promise<boolean> {
    const keep = await fileKeeper(this.storage, room)
    const image = await this.storage.readFile(room, fileNames.image(hash))
    if (!image) return false
    const bytes = await promisify(gzip)(image, { level: constants.Z_BEST_SPEED, chunkSize: 1024 * 1024 })
    const digest = Buffer.from(await crypto.subtle.digest('SHA-256', bytes))
    await keep(name, { hash: digest.toString('hex'), bytes })
    return true
  }
}
