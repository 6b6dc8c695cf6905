import pLimit, { type LimitFunction } from 'p-limit'
import type { FileStore } from '../files/file-store.ts'
import { streamed } from '../files/pieces.ts'
import type { FileSource } from '../files/reading.ts'
import type { HashedFile, StreamedFile } from '../storage.ts'
import type { Tables } from './tables.ts'

/** Keeps contents in the file store from before the first row that refers to them until after the last. */
export class Files {
  private readonly store: FileStore
  private readonly tables: Tables
  /** The hashes of files on their way to being referred to. */
  private readonly arriving = new Set<readonly string[]>()
  /** By hash, so that a write never overlaps a removal. */
  private readonly locks = new Map<string, LimitFunction>()

  constructor(store: FileStore, tables: Tables) {
    this.store = store
    this.tables = tables
  }

  /** Stores the files, then has `refer` commit the rows. It answers with the hashes that lost a reference by that. */
  async change(files: readonly (HashedFile | StreamedFile)[], refer: () => Promise<string[]>): Promise<void> {
    const added = files.map((file) => file.hash)
    let dropped: string[] = []
    let areStored = false
    this.arriving.add(added)
    try {
      for (const file of files) await this.locked(file.hash, () => this.store.write(streamed(file)))
      areStored = true
      dropped = await refer()
    } finally {
      this.arriving.delete(added)
      // What cannot be removed now is left to the sweep. A store that has just failed is not waited for again.
      const hashes = [...added, ...dropped]
      await Promise.allSettled(hashes.map((hash) => this.removeIfUnused(hash)))
      if (areStored) await this.store.purge(hashes).catch(() => {})
    }
  }

  source(room: string, name: string): FileSource {
    return { store: this.store, room, find: () => this.tables.file(room, name) }
  }

  /** Removes the contents that no row refers to. It may run beside writes. */
  async removeUnused(): Promise<void> {
    for (const hash of await this.store.hashes()) if (this.isUnused(hash)) await this.removeIfUnused(hash)
  }

  purge(): Promise<void> {
    return this.store.purge()
  }

  private async removeIfUnused(hash: string): Promise<void> {
    // Asked before the lock too, so as not to wait for someone else's write.
    if (!this.isUnused(hash)) return
    await this.locked(hash, async () => {
      if (this.isUnused(hash)) await this.store.remove(hash)
    })
  }

  private isUnused(hash: string): boolean {
    return ![...this.arriving].some((hashes) => hashes.includes(hash)) && !this.tables.refersTo(hash)
  }

  private async locked(hash: string, action: () => Promise<void>): Promise<void> {
    const lock = this.locks.get(hash) ?? pLimit(1)
    this.locks.set(hash, lock)
    await lock(async () => {
      try {
        await action()
      } finally {
        if (lock.pendingCount === 0) this.locks.delete(hash)
      }
    })
  }
}
