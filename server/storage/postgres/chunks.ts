import { randomUUID } from 'node:crypto'
import { finished, Readable } from 'node:stream'
import { roomDamaged } from '../failures.ts'
import { verified } from '../file-pieces.ts'
import type { FileRow } from '../rows.ts'
import type { HashedFile } from '../storage.ts'
import { UnderWay } from '../under-way.ts'
import { Connections, lock, type Query } from './connections.ts'

const CHUNK_BYTES = 512 * 1024
const RENEW_READER_MILLISECONDS = 60_000
const IN_USE = 'SELECT 1 FROM files WHERE hash = $1 UNION ALL SELECT 1 FROM readers WHERE hash = $1 LIMIT 1'

interface Reader extends FileRow {
  readonly id: string
}

/**
 * The contents of files, by hash. They travel on connections of their own, so that no stroke waits behind an image.
 * A download holds no connection between chunks: a row in `readers` keeps its contents from being removed.
 */
export class Chunks {
  private readonly writing: Connections
  private readonly reading: Connections
  private readonly tidying = new UnderWay()

  constructor(url: string) {
    this.writing = new Connections(url, { purpose: 'uploads', size: 3, waitMilliseconds: 120_000 })
    this.reading = new Connections(url, { purpose: 'downloads', size: 3, waitMilliseconds: 30_000 })
  }

  /**
   * Stores the files and runs `refer` in one transaction. `refer` comes last, so that the room is locked only briefly,
   * and answers with the hashes that lost a reference.
   */
  async change(files: readonly HashedFile[], refer: (query: Query) => Promise<string[]>): Promise<void> {
    const dropped = await this.writing.transaction(async (query) => {
      for (const file of files.toSorted((a, b) => (a.hash < b.hash ? -1 : 1))) await write(query, file)
      return refer(query)
    })
    // What cannot be removed now is left to the sweep.
    for (const hash of dropped) await this.removeIfUnused(hash).catch(() => {})
  }

  /** Stores the files, and keeps them as a download would until `work` has ended. */
  async hold(files: readonly HashedFile[], work: () => Promise<void>): Promise<void> {
    const readers = files.map(({ hash, bytes }) => ({ id: randomUUID(), hash, size: bytes.length }))
    try {
      await this.change(files, async (query) => {
        for (const { id, hash } of readers) await query('INSERT INTO readers (id, hash) VALUES ($1, $2)', id, hash)
        return []
      })
      await work()
    } finally {
      for (const reader of readers) await this.endReading(reader)
    }
  }

  async read(room: string, name: string): Promise<Uint8Array | undefined> {
    const reader = await this.beginReading(room, name)
    if (!reader) return undefined
    try {
      const bytes = new Uint8Array(reader.size)
      let at = 0
      for await (const piece of verified(room, reader, this.chunksOf(reader))) {
        bytes.set(piece, at)
        at += piece.length
      }
      return bytes
    } finally {
      await this.endReading(reader)
    }
  }

  /** One statement sees the file and its chunks at one moment, so it needs no row in `readers`. */
  async readRange(room: string, name: string, start: number, end: number): Promise<Uint8Array | undefined> {
    const found = await this.reading.query<FileRow & { starts: number; bytes: Buffer | null }>(
      `SELECT files.hash, size, starts, bytes FROM files
       LEFT JOIN chunks ON chunks.hash = files.hash AND starts >= $3 AND starts < $4
       WHERE room = $1 AND name = $2 ORDER BY starts`,
      room,
      name,
      start - (start % CHUNK_BYTES),
      end,
    )
    if (found.length === 0) return undefined
    const range = new Uint8Array(Math.max(0, Math.min(end, found[0].size) - start))
    let at = 0
    for (const { starts, bytes } of found) {
      if (!bytes || starts > start + at) break
      const piece = bytes.subarray(start + at - starts, start + range.length - starts)
      range.set(piece, at)
      at += piece.length
    }
    if (at < range.length) throw roomDamaged(room, `file ${found[0].hash} lacks byte ${start + at}`)
    return range
  }

  async stream(room: string, name: string): Promise<(FileRow & { stream: Readable }) | undefined> {
    const reader = await this.beginReading(room, name)
    if (!reader) return undefined
    const stream = Readable.from(verified(room, reader, this.chunksOf(reader)), { objectMode: false })
    finished(stream, () => this.tidying.add(this.endReading(reader)))
    return { hash: reader.hash, size: reader.size, stream }
  }

  /** Removes what a node that died left behind. */
  async sweep(): Promise<void> {
    await this.reading.query(`DELETE FROM readers WHERE seen_at < now() - interval '15 minutes'`)
    const strays = await this.reading.query<{ hash: string }>(
      'SELECT hash FROM chunks WHERE starts = 0 AND NOT EXISTS (SELECT 1 FROM files WHERE hash = chunks.hash)',
    )
    for (const { hash } of strays) await this.removeIfUnused(hash)
  }

  async close(): Promise<void> {
    await this.tidying.settled()
    await Promise.all([this.writing.close(), this.reading.close()])
  }

  private async beginReading(room: string, name: string): Promise<Reader | undefined> {
    // Whoever drops the reference waits for the shared lock, and so sees the reader when it looks for users.
    const [reader] = await this.reading.query<Reader>(
      `WITH file AS (SELECT hash, size FROM files WHERE room = $1 AND name = $2 FOR SHARE),
            reader AS (INSERT INTO readers (id, hash, room) SELECT $3, hash, $1 FROM file RETURNING id)
       SELECT id, hash, size FROM file, reader`,
      room,
      name,
      randomUUID(),
    )
    return reader
  }

  private async *chunksOf({ id, hash, size }: Reader): AsyncGenerator<Uint8Array> {
    const { query } = this.reading
    let renewedAt = Date.now()
    for (let at = 0; at < size; ) {
      if (Date.now() - renewedAt > RENEW_READER_MILLISECONDS) {
        await query('UPDATE readers SET seen_at = now() WHERE id = $1', id)
        renewedAt = Date.now()
      }
      const [chunk] = await query<{ bytes: Buffer }>(
        'SELECT bytes FROM chunks WHERE hash = $1 AND starts = $2',
        hash,
        at,
      )
      if (!chunk?.bytes.length) return
      at += chunk.bytes.length
      yield chunk.bytes
    }
  }

  private async endReading({ id, hash }: Reader): Promise<void> {
    try {
      await this.reading.query('DELETE FROM readers WHERE id = $1', id)
      await this.removeIfUnused(hash)
    } catch {
      // The bytes were delivered all the same, and the sweep tidies up.
    }
  }

  private async removeIfUnused(hash: string): Promise<void> {
    if ((await this.reading.query(IN_USE, hash)).length > 0) return
    await this.writing.transaction(async (query) => {
      await lock(query, `file ${hash}`)
      await query(`DELETE FROM chunks WHERE hash = $1 AND NOT EXISTS (${IN_USE})`, hash)
    })
  }
}

/** Chunks that are already right are left alone, and a second upload mends those that are not. */
async function write(query: Query, { hash, bytes }: HashedFile): Promise<void> {
  await lock(query, `file ${hash}`)
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
    await query(
      `INSERT INTO chunks VALUES ($1, $2, $3)
       ON CONFLICT (hash, starts) DO UPDATE SET bytes = excluded.bytes WHERE chunks.bytes <> excluded.bytes`,
      hash,
      at,
      bytes.subarray(at, at + CHUNK_BYTES),
    )
  }
}
