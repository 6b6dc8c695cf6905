import type { ByteRange, FileStore, OpenContents } from '../files/file-store.ts'
import { inPiecesOf } from '../files/pieces.ts'
import type { FileRow } from '../rows.ts'
import type { StreamedFile } from '../storage.ts'
import { lock, type Query } from './connections.ts'

const CHUNK_BYTES = 512 * 1024

export interface Queries {
  readonly query: Query
  transaction(run: (query: Query) => Promise<void>): Promise<void>
}

/** Contents as rows of `chunks`. A reader holds no connection between two chunks. */
export class Chunks implements FileStore {
  private readonly queries: Queries

  constructor(queries: Queries) {
    this.queries = queries
  }

  write({ hash, pieces }: StreamedFile): Promise<void> {
    return this.queries.transaction(async (query) => {
      await lock(query, `chunks ${hash}`)
      let at = 0
      for await (const chunk of inPiecesOf(CHUNK_BYTES, pieces())) {
        await query(
          `INSERT INTO chunks VALUES ($1, $2, $3)
           ON CONFLICT (hash, starts) DO UPDATE SET bytes = excluded.bytes WHERE chunks.bytes <> excluded.bytes`,
          hash,
          at,
          chunk,
        )
        at += chunk.length
      }
    })
  }

  async open({ hash }: FileRow, range: ByteRange): Promise<OpenContents | undefined> {
    const first = range.start < range.end ? await this.pieceAt(hash, range) : new Uint8Array()
    return first && { pieces: this.piecesFrom(first, hash, range), close: async () => {} }
  }

  async remove(hash: string): Promise<void> {
    await this.queries.query('DELETE FROM chunks WHERE hash = $1', hash)
  }

  /** What `remove` leaves is up to PostgreSQL's vacuum. */
  async purge(): Promise<void> {}

  async hashes(): Promise<string[]> {
    const found = await this.queries.query<{ hash: string }>('SELECT hash FROM chunks WHERE starts = 0')
    return found.map(({ hash }) => hash)
  }

  private async *piecesFrom(first: Uint8Array, hash: string, { start, end }: ByteRange): AsyncGenerator<Uint8Array> {
    let piece: Uint8Array | undefined = first
    for (let at = start; piece?.length; ) {
      at += piece.length
      yield piece
      piece = at < end ? await this.pieceAt(hash, { start: at, end }) : undefined
    }
  }

  /** The part of the range that is in its first chunk. */
  private async pieceAt(hash: string, { start, end }: ByteRange): Promise<Uint8Array | undefined> {
    const starts = start - (start % CHUNK_BYTES)
    const sql = 'SELECT bytes FROM chunks WHERE hash = $1 AND starts = $2'
    const [chunk] = await this.queries.query<{ bytes: Buffer }>(sql, hash, starts)
    return chunk?.bytes.subarray(start - starts, end - starts)
  }
}
