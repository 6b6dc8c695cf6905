import { cpSync } from 'node:fs'
import { buffer } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { Bucket } from '../../../../server/storage/s3/bucket.ts'
import { bucketSettings, type S3Options } from '../../../../server/storage/s3/settings.ts'
import type { Storage } from '../../../../server/storage/storage.ts'
import { startFlakyLink } from '../../../support/flaky-link.ts'
import type { TestS3 } from '../../../support/s3.ts'
import { fileOf, hashOf, newRoom, recordOf } from '../records.ts'

/** An empty data folder or database. */
export interface Place {
  open(bucket?: Bucket): Promise<Storage>
  sql(statement: string): Promise<void>
  /** The contents that are not in a bucket. */
  localHashes(): Promise<string[]>
}

const FAILED = { code: 'storage-failed' }
const [first, second] = [fileOf('first'), fileOf('second')]

async function open(place: Place, options?: S3Options, silenceMilliseconds?: number) {
  const storage = await place.open(options && new Bucket(bucketSettings(options, {}), silenceMilliseconds))
  onTestFinished(() => storage.close())
  return storage
}

export function faultTests(s3: () => TestS3, newPlace: () => Promise<Place>) {
  /** Room `a` has `first` as `x`. */
  async function behindLink(silenceMilliseconds?: number) {
    const [place, bucket, link] = [await newPlace(), s3().createBucket(), await startFlakyLink(s3().port)]
    const direct = await open(place, bucket.options)
    await direct.createRoom(newRoom('a', { files: new Map([['x', first]]) }))
    await direct.close()
    const storage = await open(place, { ...bucket.options, s3Endpoint: link.url }, silenceMilliseconds)
    return { place, bucket, link, storage }
  }

  test('an outage fails files by name, stops no drawing, loses nothing, and only delays a deletion', async () => {
    const { bucket, link, storage } = await behindLink()
    await storage.createRoom(newRoom('deleted', { files: new Map([['x', fileOf('deleted')]]) }))
    link.goDown()
    const calls = [
      storage.readFile('a', 'x'),
      storage.streamFile('a', 'x'),
      storage.readFileRange('a', 'x', 1, 9),
      storage.putFile('a', 'x', second),
      storage.putFile('a', 'again', first),
      storage.createRoom(newRoom('b', { files: new Map([['x', fileOf('third')]]) })),
      storage.deleteRoom('deleted').then(() => storage.scrub()),
    ]
    await Promise.all(calls.map((call) => expect(call).rejects.toMatchObject(FAILED)))
    expect(await storage.append('a', 0, recordOf(0, 1))).toBe(true)
    link.mend()
    expect([await storage.roomIds(), await storage.listFiles('a')]).toEqual([['a'], ['x']])
    expect(await storage.readFile('a', 'x')).toEqual(first.bytes)
    await storage.scrub()
    expect(bucket.hashes()).toEqual([first.hash])
  })

  test('a silent bucket is given up on, and requests that arrive late do no harm', async () => {
    const { place, bucket, link, storage } = await behindLink(1000)
    link.stall()
    const late = storage.putFile('a', 'late', second)
    await Promise.all([expect(late).rejects.toThrow(/no answer for 1 s/), storage.deleteFile('a', 'x')])
    await storage.close()
    const direct = await open(place, bucket.options)
    await direct.putFile('a', 'x', first)
    await direct.scrub()
    expect(link.requests.filter((request) => request.includes(first.hash)).at(-1)).toMatch(/^DELETE/)
    link.mend()
    await expect.poll(bucket.hashes).toContain(second.hash)
    await expect.poll(() => direct.scrub().then(bucket.hashes)).toEqual([first.hash])
    expect(await direct.readFile('a', 'x')).toEqual(first.bytes)
  })

  test('a download whose connection breaks goes on where it was', async () => {
    const { link, storage } = await behindLink()
    const file = fileOf('big', 24_000_000)
    await storage.putFile('a', 'big', file)
    const pieces = (await storage.streamFile('a', 'big')).stream[Symbol.asyncIterator]()
    const { value } = await pieces.next()
    link.cut()
    expect(hashOf(Buffer.concat([value, await buffer(pieces)]))).toBe(file.hash)
    expect(link.requests.filter((request) => request.startsWith('GET') && request.includes(file.hash))).toHaveLength(2)
  })

  test('an upload that a crash left without a name is swept, and other objects are left alone', async () => {
    const { place, bucket, storage } = await behindLink()
    await storage.close()
    const [path] = bucket.paths()
    cpSync(path, path.replace(first.hash, second.hash))
    await place.sql(`DELETE FROM files; UPDATE objects SET state = 'uploading'`)
    await open(place, bucket.options)
    await expect.poll(bucket.hashes).toEqual([second.hash])
  })

  test('files from before the bucket stay readable, and deletion reaches both places', async () => {
    const [place, bucket] = [await newPlace(), s3().createBucket()]
    const before = await open(place)
    await before.createRoom(newRoom('a', { files: new Map([['old', first]]) }))
    await before.close()
    const after = await open(place, bucket.options)
    await after.putFile('a', 'new', second)
    expect([await place.localHashes(), bucket.hashes()]).toEqual([[first.hash], [second.hash]])
    expect([await after.readFile('a', 'old'), await after.readFile('a', 'new')]).toEqual([first.bytes, second.bytes])
    await after.deleteRoom('a')
    expect([await place.localHashes(), bucket.hashes()]).toEqual([[], []])
    await after.close()
    expect(await (await open(place)).roomIds()).toEqual([])
  })

  test('a store refuses to open without its bucket or with another, and takes a copy of it', async () => {
    const { place, bucket, storage } = await behindLink()
    await storage.close()
    const [empty, other] = [s3().createBucket(), s3().createBucket()]
    const refusal = { code: 'wrong-bucket', message: expect.stringContaining(bucket.options.s3) }
    await expect(open(place)).rejects.toMatchObject(refusal)
    await expect(open(place, empty.options)).rejects.toMatchObject(refusal)
    cpSync(bucket.path, other.path, { recursive: true })
    const moved = await open(place, other.options)
    expect(await moved.readFile('a', 'x')).toEqual(first.bytes)
    await moved.deleteRoom('a')
    expect([bucket.hashes(), other.hashes()]).toEqual([[first.hash], []])
  })
}
