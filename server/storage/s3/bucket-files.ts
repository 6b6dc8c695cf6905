import { createHash, randomBytes } from 'node:crypto'
import pLimit from 'p-limit'
import { CodoodleError } from '../../../shared/errors.ts'
import type { ByteRange, FileStore, OpenContents } from '../files/file-store.ts'
import type { FileRow } from '../rows.ts'
import type { StreamedFile } from '../storage.ts'
import type { Bucket } from './bucket.ts'
import type { ObjectRow, ObjectTable } from './object-table.ts'

const DELETIONS_AT_ONCE = 8

interface Parts {
  /** Without one, new contents go to `local`. Those that another node puts in a bucket are still known not to be lost. */
  readonly bucket: Bucket | undefined
  readonly objects: ObjectTable
  /** Where contents went before there was a bucket. */
  readonly local: FileStore
  /** Below the prefix, so that a store and its migrated copy can be told apart. */
  readonly folder: string
}

/**
 * Contents as objects in a bucket. Every upload gets a new name, so a deletion that timed out and arrives late cannot
 * take a later upload of the same contents. Only what the table records is ever deleted, so a prefix can be shared.
 */
export class BucketFiles implements FileStore {
  private readonly parts: Parts

  constructor(parts: Parts) {
    this.parts = parts
  }

  /** Refuses to go on without the bucket that holds the files. A copy of it under another name will do. */
  async checkBucket({ readOnly }: { readOnly: boolean }): Promise<void> {
    const { bucket, objects } = this.parts
    const known = await objects.any()
    if (!known) return
    if (!bucket) throw wrongBucket(`These rooms keep their files in ${known.bucket}. Give that with --s3.`)
    const sample = await objects.someStored()
    if (sample.length > 0 && !(await bucket.hasAny(sample.map(({ name }) => name)))) {
      throw wrongBucket(
        `These rooms' files were put in ${known.bucket}, and are not in ${bucket.url} at ${bucket.host}. Check --s3 and --s3-endpoint, or copy the objects there.`,
      )
    }
    if (!readOnly) await objects.moveTo(bucket.url)
  }

  async write(file: StreamedFile): Promise<void> {
    const { bucket, objects, local, folder } = this.parts
    if (!bucket) return local.write(file)
    const [earlier] = await objects.stored(file.hash)
    if (earlier && (await isIntact(bucket, earlier.name, file))) return
    const name = `${folder}/${file.hash}-${randomBytes(8).toString('hex')}`
    await objects.begin({ name, bucket: bucket.url }, file.hash)
    try {
      await bucket.put(name, file)
    } catch (error) {
      await objects.removeObject(name)
      throw error
    }
    if (!(await objects.finish(name))) throw new Error('an upload stalled for too long')
    if (earlier) await objects.removeObject(earlier.name)
    await objects.removeDuplicates(file.hash)
  }

  async open(file: FileRow, range: ByteRange): Promise<OpenContents | undefined> {
    const { bucket, objects, local } = this.parts
    const [object] = await objects.stored(file.hash)
    const contents = (object && (await bucket?.get(object.name, range))) ?? (await local.open(file, range))
    // What is in another bucket must not pass for lost: an erasure deletes a lost image.
    if (!contents && object) this.bucketOf(object)
    return contents
  }

  async remove(hash: string): Promise<void> {
    await this.parts.local.remove(hash)
    await this.parts.objects.removeContents(hash)
  }

  async purge(hashes?: readonly string[]): Promise<void> {
    const { objects } = this.parts
    const removed = hashes ? await Promise.all(hashes.map((hash) => objects.removed(hash))) : [await objects.removed()]
    const failures: unknown[] = []
    await pLimit(DELETIONS_AT_ONCE).map(removed.flat(), async (object) => {
      // In an outage each would wait for its own timeout.
      if (failures.length === 0) await this.deleteObject(object).catch((error) => failures.push(error))
    })
    if (failures.length > 0) throw failures[0]
  }

  async hashes(): Promise<string[]> {
    return [...new Set([...(await this.parts.local.hashes()), ...(await this.parts.objects.hashes())])]
  }

  private async deleteObject(object: ObjectRow): Promise<void> {
    await this.bucketOf(object).delete(object.name)
    await this.parts.objects.forget(object.name)
  }

  private bucketOf(object: ObjectRow): Bucket {
    const { bucket } = this.parts
    if (bucket?.url !== object.bucket) throw new Error('a file is in a bucket that this process was not given')
    return bucket
  }
}

async function isIntact(bucket: Bucket, name: string, { hash, size }: FileRow): Promise<boolean> {
  const contents = await bucket.get(name, { start: 0, end: size })
  if (!contents) return false
  try {
    if ((contents.storedSize ?? size) !== size) return false
    const found = createHash('sha256')
    for await (const piece of contents.pieces) found.update(piece)
    return found.digest('hex') === hash
  } finally {
    await contents.close()
  }
}

function wrongBucket(message: string): CodoodleError {
  return new CodoodleError('wrong-bucket', message)
}
