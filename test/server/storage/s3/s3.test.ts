/** One file, so that one S3 server and one PostgreSQL serve all its groups. */
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, onTestFinished } from 'vitest'
import { streamed } from '../../../../server/storage/files/pieces.ts'
import { openPostgresStorage } from '../../../../server/storage/postgres/open.ts'
import { BucketFiles } from '../../../../server/storage/s3/bucket-files.ts'
import { CREATE_OBJECTS, ObjectTable } from '../../../../server/storage/s3/object-table.ts'
import { openBucket } from '../../../../server/storage/s3/open.ts'
import { Database } from '../../../../server/storage/sqlite/database.ts'
import { FileFolder } from '../../../../server/storage/sqlite/file-folder.ts'
import { openSqliteStorage } from '../../../../server/storage/sqlite/open.ts'
import { fromCondaForge } from '../../../support/conda-forge.ts'
import { findPostgres, runSql, startPostgres, type TestPostgres } from '../../../support/postgres.ts'
import { describeWith } from '../../../support/programs.ts'
import { startS3, type TestS3 } from '../../../support/s3.ts'
import { storedFilesContract } from '../contract.ts'
import { fileStoreContract } from '../file-store-contract.ts'
import { executeIn, hashOf, scratchFolder } from '../records.ts'
import { clusterTests, commandTests } from './commands.ts'
import { faultTests, type Place } from './faults.ts'

describeWith(await fromCondaForge('rclone', '1.73.3'), 'files in a bucket', (rclone) => {
  let s3: TestS3
  beforeAll(async () => {
    s3 = await startS3(rclone)
  })
  afterAll(() => s3?.close())

  function databaseTests(newPlace: () => Promise<Place>) {
    storedFilesContract(async () => {
      const [place, bucket] = [await newPlace(), s3.createBucket()]
      const client = await openBucket(bucket.options)
      const storage = await place.open(client)
      onTestFinished(() => storage.close())
      return {
        storage,
        sql: place.sql,
        async storedHashes() {
          expect(await place.localHashes()).toEqual([])
          return bucket.hashes()
        },
        async damageFile(hash, how) {
          const path = bucket.paths().find((each) => each.includes(hash))
          const name = path.split('/').slice(-2).join('/')
          const bytes = how === 'short' ? readFileSync(path).subarray(0, 1000) : readFileSync(path).fill('rot', 0, 3)
          await (how === 'missing' ? client.delete(name) : client.put(name, streamed({ hash: hashOf(bytes), bytes })))
        },
      }
    })
    faultTests(() => s3, newPlace)
  }

  fileStoreContract(async () => {
    const database = new Database(':memory:')
    onTestFinished(() => database.close())
    database.execute(CREATE_OBJECTS)
    const run = async <Row>(sql: string, ...values: (string | number)[]) => database.select<Row>(sql, ...values)
    return new BucketFiles({
      bucket: await openBucket(s3.createBucket().options),
      objects: new ObjectTable({ read: run, write: run }),
      local: new FileFolder(scratchFolder(onTestFinished)),
      folder: 'test',
    })
  })

  describe('with SQLite', () => {
    databaseTests(async () => {
      const folder = scratchFolder(onTestFinished)
      return {
        open: (bucket) => openSqliteStorage(folder, { bucket }),
        sql: async (statement) => executeIn(folder, statement),
        localHashes: async () => readdirSync(join(folder, 'files')),
      }
    })
    commandTests(() => s3)
  })

  describeWith(findPostgres(), 'with PostgreSQL', (initdb) => {
    let postgres: TestPostgres
    beforeAll(async () => {
      postgres = await startPostgres(initdb)
      await (await openPostgresStorage(postgres.url)).close()
    })
    afterAll(() => postgres?.close())

    databaseTests(async () => {
      const sql = (statement: string) => runSql(postgres.url, statement)
      await sql(['rooms', 'chunks', 'readers', 'tombstones', 'objects'].map((name) => `DELETE FROM ${name}`).join(';'))
      return {
        open: (bucket) => openPostgresStorage(postgres.url, { bucket }),
        sql: async (statement) => void (await sql(statement)),
        localHashes: async () => (await sql('SELECT DISTINCT hash FROM chunks')).map((row) => row.hash),
      }
    })
    clusterTests(
      () => s3,
      () => postgres,
    )
  })
})
