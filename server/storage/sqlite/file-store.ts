import type { Bucket } from '../s3/bucket.ts'
import { BucketFiles } from '../s3/bucket-files.ts'
import { ObjectTable } from '../s3/object-table.ts'
import type { Database } from './database.ts'
import { FileFolder } from './file-folder.ts'
import { pathIn } from './layout.ts'

/** Where a data folder's contents are: in its `files`, and in the bucket if it has one. */
export function fileStoreOf(folder: string, database: Database, bucket: Bucket | undefined): BucketFiles {
  const objects = new ObjectTable({
    read: async (sql, ...values) => database.select(sql, ...values),
    write: async (sql, ...values) => database.transaction('write', () => database.select(sql, ...values)),
  })
  return new BucketFiles({ bucket, objects, local: new FileFolder(pathIn(folder, 'files')), folder: 'sqlite' })
}
