/** One statement that both databases understand, with `?` for its values. */
type Statement = <Row>(sql: string, ...values: (string | number)[]) => Promise<Row[]>

export interface Statements {
  readonly read: Statement
  /** Committed when it resolves. */
  readonly write: Statement
}

export interface ObjectRow {
  /** Below the prefix. */
  readonly name: string
  /** `s3://bucket/prefix`. */
  readonly bucket: string
}

/** A request that we gave up on may still arrive, so the object of a failed upload is deleted again for this long. */
const LATE_UPLOAD_MILLISECONDS = 60 * 60_000

export const CREATE_OBJECTS = `
  CREATE TABLE objects (
    name text PRIMARY KEY,
    bucket text NOT NULL,
    hash text NOT NULL,
    state text NOT NULL,
    keep_until bigint NOT NULL
  );
  CREATE INDEX objects_by_hash ON objects (hash)`

/**
 * The database's record of its objects. A row is there from before an upload until after the deletion, and goes from
 * `uploading` through `stored` to `removed`, never back.
 */
export class ObjectTable {
  private readonly read: Statement
  private readonly write: Statement

  constructor({ read, write }: Statements) {
    this.read = read
    this.write = write
  }

  async begin({ name, bucket }: ObjectRow, hash: string): Promise<void> {
    const keepUntil = Date.now() + LATE_UPLOAD_MILLISECONDS
    await this.write(`INSERT INTO objects VALUES (?, ?, ?, 'uploading', ?)`, name, bucket, hash, keepUntil)
  }

  /** False if the upload was taken for a dead one, and removed. */
  async finish(name: string): Promise<boolean> {
    const sql = `UPDATE objects SET state = 'stored', keep_until = 0 WHERE name = ? AND state = 'uploading' RETURNING name`
    return (await this.write(sql, name)).length > 0
  }

  async removeObject(name: string): Promise<void> {
    await this.write(`UPDATE objects SET state = 'removed' WHERE name = ?`, name)
  }

  /** Nodes that upload the same contents at once all keep the same object. */
  async removeDuplicates(hash: string): Promise<void> {
    for (const { name } of (await this.stored(hash)).slice(1)) await this.removeObject(name)
  }

  async removeContents(hash: string): Promise<void> {
    // Most stores have no objects, and reading spares them a commit.
    if ((await this.read('SELECT 1 FROM objects WHERE hash = ?', hash)).length === 0) return
    await this.write(`UPDATE objects SET state = 'removed' WHERE hash = ?`, hash)
  }

  /** For an object that has been deleted. */
  async forget(name: string): Promise<void> {
    await this.write('DELETE FROM objects WHERE name = ? AND keep_until < ?', name, Date.now())
  }

  async moveTo(bucket: string): Promise<void> {
    await this.write('UPDATE objects SET bucket = ? WHERE bucket <> ?', bucket, bucket)
  }

  stored(hash: string): Promise<ObjectRow[]> {
    return this.read(`SELECT name, bucket FROM objects WHERE hash = ? AND state = 'stored' ORDER BY name`, hash)
  }

  removed(hash?: string): Promise<ObjectRow[]> {
    const sql = `SELECT name, bucket FROM objects WHERE state = 'removed'`
    return hash === undefined ? this.read(sql) : this.read(`${sql} AND hash = ?`, hash)
  }

  async hashes(): Promise<string[]> {
    const found = await this.read<{ hash: string }>(`SELECT hash FROM objects WHERE state <> 'removed'`)
    return found.map(({ hash }) => hash)
  }

  async any(): Promise<ObjectRow | undefined> {
    return (await this.read<ObjectRow>('SELECT name, bucket FROM objects LIMIT 1'))[0]
  }

  someStored(): Promise<ObjectRow[]> {
    return this.read(`SELECT name, bucket FROM objects WHERE state = 'stored' LIMIT 5`)
  }
}
