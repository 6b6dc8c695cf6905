import type { Bucket } from '../s3/bucket.ts'
import { BucketFiles } from '../s3/bucket-files.ts'
import { ObjectTable } from '../s3/object-table.ts'
import type { Database } from './database.ts'
import { FileFolder } from './file-folder.ts'
import { pathIn } from './layout.ts'
import type { Writer } from './writer.ts'

/** Where a data folder's contents are: in its `files`, and in the bucket if it has one. Without a writer it only reads. */
export function fileStoreOf(
  folder: string,
  database: Database,
  bucket: Bucket | undefined,
  writer?: Writer,
): BucketFiles {
  const objects = new ObjectTable({
    read: async (sql, ...values) => database.select(sql, ...values),
    async write<Row>(sql: string, ...values: (string | number)[]): Promise<Row[]> {
      if (!writer) throw new Error('it is read-only')
      return (await writer.change('changeObjects', sql, values)) as Row[]
    },
  })
  return new BucketFiles({ bucket, objects, local: new FileFolder(pathIn(folder, 'files')), folder: 'sqlite' })
}
