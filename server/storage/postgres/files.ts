import { randomUUID } from 'node:crypto'
import { finished, type Readable } from 'node:stream'
import type { FileStore } from '../files/file-store.ts'
import { streamed } from '../files/pieces.ts'
import { readRange, readWhole, streamWhole } from '../files/reading.ts'
import type { FileRow } from '../rows.ts'
import type { Bucket } from '../s3/bucket.ts'
import { BucketFiles } from '../s3/bucket-files.ts'
import { ObjectTable } from '../s3/object-table.ts'
import type { HashedFile, StreamedFile } from '../storage.ts'
import { UnderWay } from '../under-way.ts'
import { Chunks, type Queries } from './chunks.ts'
import { Connections, lock, type Query } from './connections.ts'
import { Tables } from './tables.ts'

const RENEW_LEASES_MILLISECONDS = 60_000
const UNUSED = `SELECT hash FROM unnest($1::text[]) AS asked (hash)
                WHERE NOT EXISTS (SELECT 1 FROM files WHERE hash = asked.hash)
                  AND NOT EXISTS (SELECT 1 FROM readers WHERE hash = asked.hash)`

type NewFiles = readonly (HashedFile | StreamedFile)[]

/** A row in `readers`. It keeps contents from being removed while they are uploaded or downloaded. */
interface Lease {
  readonly id: string
  readonly hash: string
}

/**
 * Keeps contents in the file store from before the first row that refers to them until after the last, whatever other
 * nodes do. Files travel on connections of their own, so that no stroke waits behind an image.
 */
export class Files {
  readonly store: BucketFiles
  private readonly bucket: Bucket | undefined
  private readonly writing: Connections
  private readonly reading: Connections
  private readonly tidying = new UnderWay()
  private readonly leases = new Set<string>()
  private readonly renewer = setInterval(() => this.renewLeases(), RENEW_LEASES_MILLISECONDS).unref()

  constructor(url: string, bucket: Bucket | undefined) {
    this.bucket = bucket
    this.writing = new Connections(url, { purpose: 'uploads', size: 3, waitMilliseconds: 120_000 })
    this.reading = new Connections(url, { purpose: 'downloads', size: 3, waitMilliseconds: 30_000 })
    this.store = fileStore({ query: this.reading.query, transaction: (run) => this.writing.transaction(run) }, bucket)
  }

  /** Stores the files, then runs `refer` in a transaction. It answers with the hashes that lost a reference. */
  async change(files: NewFiles, refer: (query: Query) => Promise<string[]>): Promise<void> {
    let dropped: string[] = []
    await this.hold(files, async (leases) => {
      dropped = await this.writing.transaction(async (query) => {
        for (const { id } of leases) {
          const held = await query('SELECT 1 FROM readers WHERE id = $1 FOR SHARE', id)
          if (held.length === 0) throw new Error('an upload stalled for too long')
        }
        return refer(query)
      })
    })
    // What cannot be removed now is left to the sweep.
    await this.removeUnused(dropped)
      .then(() => this.store.purge(dropped))
      .catch(() => {})
  }

  /** Stores the files, and keeps them until `work` has ended. */
  async hold(files: NewFiles, work: (leases: readonly Lease[]) => Promise<void>): Promise<void> {
    const leases = files.map(({ hash }) => ({ id: randomUUID(), hash }))
    let areStored = false
    try {
      for (const lease of leases) await this.beginWriting(lease)
      for (const file of files) await this.store.write(streamed(file))
      areStored = true
      await work(leases)
    } finally {
      // A store that has just failed is not waited for again.
      await this.release(leases, { purges: areStored })
    }
  }

  async read(room: string, name: string): Promise<Uint8Array | undefined> {
    const lease = await this.beginReading(room, name)
    return lease && readWhole({ store: this.store, room, find: () => lease }).finally(() => this.release([lease]))
  }

  /** It takes no lease: a range is short, and is read again if its file is replaced meanwhile. */
  readRange(room: string, name: string, start: number, end: number): Promise<Uint8Array | undefined> {
    const tables = new Tables(this.reading.query)
    return readRange({ store: this.store, room, find: () => tables.file(room, name) }, start, end)
  }

  async stream(room: string, name: string): Promise<(FileRow & { stream: Readable }) | undefined> {
    const lease = await this.beginReading(room, name)
    if (!lease) return undefined
    try {
      const file = await streamWhole({ store: this.store, room, find: () => lease })
      if (file) finished(file.stream, () => this.tidying.add(this.release([lease])))
      return file
    } catch (error) {
      await this.release([lease])
      throw error
    }
  }

  /** Removes what a node that died, or a bucket that was out of reach, left behind. */
  async sweep(): Promise<void> {
    await this.reading.query(`DELETE FROM readers WHERE seen_at < now() - interval '15 minutes'`)
    await this.removeUnused(await this.store.hashes())
    await this.store.purge()
  }

  async close(): Promise<void> {
    clearInterval(this.renewer)
    await this.tidying.settled()
    await Promise.all([this.writing.close(), this.reading.close()])
  }

  /** The lock makes a removal either end before the lease begins, or see it. */
  private beginWriting({ id, hash }: Lease): Promise<void> {
    this.leases.add(id)
    return this.writing.transaction(async (query) => {
      await lock(query, `file ${hash}`)
      await query('INSERT INTO readers (id, hash) VALUES ($1, $2)', id, hash)
    })
  }

  private async beginReading(room: string, name: string): Promise<(Lease & FileRow) | undefined> {
    // Whoever drops the reference waits for the shared lock, and so sees the lease when it looks for users.
    const [lease] = await this.reading.query<Lease & FileRow>(
      `WITH file AS (SELECT hash, size FROM files WHERE room = $1 AND name = $2 FOR SHARE),
            reader AS (INSERT INTO readers (id, hash, room) SELECT $3, hash, $1 FROM file RETURNING id)
       SELECT id, hash, size FROM file, reader`,
      room,
      name,
      randomUUID(),
    )
    if (lease) this.leases.add(lease.id)
    return lease
  }

  private renewLeases(): void {
    if (this.leases.size === 0) return
    const renewal = this.reading.query('UPDATE readers SET seen_at = now() WHERE id = ANY($1)', [...this.leases])
    this.tidying.add(renewal).catch(() => {})
  }

  private async release(leases: readonly Lease[], { purges = true } = {}): Promise<void> {
    const hashes = leases.map(({ hash }) => hash)
    for (const { id } of leases) this.leases.delete(id)
    try {
      for (const { id } of leases) await this.reading.query('DELETE FROM readers WHERE id = $1', id)
      await this.removeUnused(hashes)
      if (purges) await this.store.purge(hashes)
    } catch {
      // The work was done all the same, and the sweep tidies up.
    }
  }

  private async removeUnused(hashes: readonly string[]): Promise<void> {
    if (hashes.length === 0) return
    for (const { hash } of await this.reading.query<{ hash: string }>(UNUSED, hashes)) {
      await this.writing.transaction(async (query) => {
        await lock(query, `file ${hash}`)
        // In the lock's own transaction, so that the removal cannot outlive the lock.
        const within: FileStore = fileStore({ query, transaction: (run) => run(query) }, this.bucket)
        if ((await query(UNUSED, [hash])).length > 0) await within.remove(hash)
      })
    }
  }
}

function fileStore(queries: Queries, bucket: Bucket | undefined): BucketFiles {
  const query: Query = (sql, ...values) => {
    let count = 0
    return queries.query(
      sql.replaceAll('?', () => `$${++count}`),
      ...values,
    )
  }
  const objects = new ObjectTable({ read: query, write: query })
  return new BucketFiles({ bucket, objects, local: new Chunks(queries), folder: 'postgres' })
}
