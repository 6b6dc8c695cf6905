import type { FileHandle } from 'node:fs/promises'
import { SYNC_EVERY_BYTES } from '../../storage/sqlite/durable-write.ts'
import type { Spool } from '../../storage/storage.ts'

/** Appends to a spool in the background, so that the disk works while the thread paints the next band. */
export class SpoolWriter {
  size = 0
  private readonly handle: FileHandle
  private readonly isSynced: boolean
  private unsynced = 0
  private writing: Promise<void> = Promise.resolve()
  private syncing: Promise<void> = Promise.resolve()

  constructor({ writer, isSynced }: Pick<Spool, 'writer' | 'isSynced'>) {
    this.handle = writer
    this.isSynced = isSynced
  }

  /** Resolves once the bytes of the call before are written. These must stay as they are until the next resolves. */
  async append(bytes: Uint8Array): Promise<void> {
    await this.writing
    if (this.isSynced && this.unsynced >= SYNC_EVERY_BYTES) await this.startSync()
    this.writing = inBackground(this.write(bytes, this.size))
    this.size += bytes.length
    this.unsynced += bytes.length
  }

  /** Resolves once all can be read back. */
  async end(): Promise<void> {
    await this.writing
    if (this.isSynced) await this.startSync()
  }

  synced(): Promise<void> {
    return this.syncing
  }

  private async startSync(): Promise<void> {
    await this.syncing
    this.unsynced = 0
    this.syncing = inBackground(this.handle.datasync())
  }

  private async write(bytes: Uint8Array, position: number): Promise<void> {
    for (let at = 0; at < bytes.length; ) {
      at += (await this.handle.write(bytes, at, bytes.length - at, position + at)).bytesWritten
    }
  }
}

/** Its failure is heard later, by whoever awaits it. */
function inBackground(work: Promise<void>): Promise<void> {
  work.catch(() => {})
  return work
}
