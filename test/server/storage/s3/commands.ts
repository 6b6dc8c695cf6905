import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { openPostgresStorage } from '../../../../server/storage/postgres/open.ts'
import { Bucket } from '../../../../server/storage/s3/bucket.ts'
import { openBucket } from '../../../../server/storage/s3/open.ts'
import { bucketSettings } from '../../../../server/storage/s3/settings.ts'
import { openSqliteStorage } from '../../../../server/storage/sqlite/open.ts'
import { encodeBmp } from '../../../../shared/index.ts'
import type { Pass } from '../../../support/api.ts'
import { runCli, workerCli } from '../../../support/cli.ts'
import { startFlakyLink } from '../../../support/flaky-link.ts'
import { runSql, type TestPostgres } from '../../../support/postgres.ts'
import { S3_CREDENTIALS, type TestS3 } from '../../../support/s3.ts'
import { scratchFolder, startTestServer, type TestServer } from '../../../support/server.ts'
import { bytesOf, contentsOf, fileOf, fillRooms, hashOf, newRoom } from '../records.ts'

const SECRET = 'a secret of sixteen characters'
const STROKE = {
  kind: 'stroke',
  points: [
    [2, 2],
    [30, 20],
  ],
  color: '#ff0000',
  size: 3,
}
const image = encodeBmp({
  width: 60,
  height: 40,
  data: bytesOf('image', 60 * 40 * 4).map((byte, at) => (at % 4 === 3 ? 255 : byte)),
})

/** Resolves with the hashes of the base, a save and a timelapse. */
async function drawAndSave(api: TestServer, room: Pass) {
  await api.addEntries(room, [STROKE])
  const save = await api.save(room)
  const { id } = await api.json('POST', `/rooms/${room.id}/timelapses`, { token: room.token, json: { frames: 2 } })
  await api.json('GET', `/rooms/${room.id}/timelapses/${id}?wait=30`, room)
  const saved = await api.download(room, `saves/${save.id}/image`)
  expect(hashOf(saved)).toBe(hashOf(await api.download(room, 'export.bmp')))
  return [image, saved, await api.download(room, `timelapses/${id}/image`)].map(hashOf)
}

export function commandTests(s3: () => TestS3) {
  test('a server keeps images, tiles, saves and timelapses there, and redaction and expiry reach them', async () => {
    const [bucket, link] = [s3().createBucket(), await startFlakyLink(s3().port)]
    const api = await startTestServer({
      ...bucket.options,
      s3Endpoint: link.url,
      s3Credentials: async () => S3_CREDENTIALS,
    })
    const room = await api.createRoom(image)
    const hashes = await drawAndSave(api, room)
    await api.download(room, `images/${hashes[0]}/tiles/0/0/0.png`)
    expect(bucket.hashes()).toEqual(expect.arrayContaining(hashes))
    expect(readdirSync(join(api.data, 'files'))).toEqual([])

    link.goDown()
    expect(await api.failure('POST', '/rooms', { body: image })).toMatchObject({ status: 503, code: 'storage-failed' })
    await api.addEntries(room, [STROKE])
    link.mend()

    const before = bucket.hashes()
    await api.json('POST', `/rooms/${room.id}/redactions`, { token: room.token, json: { box: [0, 0, 20, 20] } })
    expect(bucket.hashes().filter((hash) => before.includes(hash))).toEqual([])
    expect((await api.save(room)).status).toBe('done')

    await api.restart({ expireDays: 1e-9 })
    await expect.poll(bucket.hashes, { timeout: 10_000 }).toEqual([])
  })

  test('restore and export use the bucket, and a backup needs none', async () => {
    const [{ flags, env, hashes }, cwd] = [s3().createBucket(), scratchFolder()]
    const api = await startTestServer()
    const room = await api.createRoom(image)
    await api.addEntries(room, [STROKE])
    const run = async (...args: string[]) => {
      const result = await runCli(args, { env, cwd })
      expect(result).toMatchObject({ code: 0, stderr: '' })
      return result.stdout
    }
    await run('archive', 'room.codoodle', '--server', api.url, '--token', room.token)
    const [, id] = /Room: +(\S+)/.exec(await run('restore', 'room.codoodle', ...flags))
    expect(hashes()).toEqual([hashOf(image)])
    await run('export', id, 'out.bmp', ...flags)
    expect(hashOf(readFileSync(join(cwd, 'out.bmp')))).toBe(hashOf(await api.download(room, 'export.bmp')))

    expect((await runCli(['backup', 'copy'], { cwd })).stderr).toMatch(/^codoodle: .*Give that with --s3\.\n$/)
    await run('backup', 'copy', ...flags)
    const copy = await openSqliteStorage(join(cwd, 'copy'))
    onTestFinished(() => copy.close())
    expect(hashOf(await copy.readFile(id, `image/${hashOf(image)}`))).toBe(hashOf(image))
  })

  test('a bucket that has gone is a failure, and does not pass for a missing object', async () => {
    const { options } = s3().createBucket()
    const get = (s3: string) => new Bucket(bucketSettings({ ...options, s3 }, {})).get('x', { start: 0, end: 1 })
    expect(await get(options.s3)).toBeUndefined()
    await expect(get('s3://absent')).rejects.toThrow('NoSuchBucket')
  })

  test('a bad bucket stops the start with one line that shows no secret, and leaves no folder', async () => {
    const [{ options, flags, env }, cwd] = [s3().createBucket(), scratchFolder()]
    const down = await startFlakyLink(s3().port)
    down.goDown()
    const wrongKey = { ...S3_CREDENTIALS, secretAccessKey: 'wrong-not-for-any-log' }
    for (const [change, reason] of [
      [{ s3: 's3://absent/prefix' }, /NoSuchBucket\. Create the bucket/],
      [{ s3Credentials: wrongKey }, /SignatureDoesNotMatch\. Check AWS_ACCESS_KEY_ID/],
      [{ s3Credentials: { ...wrongKey, accessKeyId: 'other-not-for-any-log' } }, /InvalidAccessKeyId/],
      [{ s3Endpoint: down.url }, /Check --s3-endpoint/],
    ] as const) {
      const error = await openBucket({ ...options, ...change }).catch((thrown) => thrown)
      expect(error).toMatchObject({ code: 'service-unreachable', message: expect.stringMatching(reason) })
      expect(error.message).not.toMatch(/\n|for-any-log/)
    }
    const wrong = { ...env, AWS_SECRET_ACCESS_KEY: wrongKey.secretAccessKey }
    const { code, stdout, stderr } = await runCli(['serve', '--port', '0', ...flags], { cwd, env: wrong })
    expect([code, stdout, existsSync(join(cwd, 'codoodle-data'))]).toEqual([1, '', false])
    expect(stderr).toMatch(/^codoodle: Cannot use s3:\/\/bucket\d+\/a\/prefix at 127\.0\.0\.1:\d+: [^\n]+\n$/)
    expect(stderr).not.toContain('for-any-log')
  })
}

export function clusterTests(s3: () => TestS3, postgres: () => TestPostgres) {
  test('a worker renders from the bucket into the bucket, and a node serves and deletes that', async () => {
    const [bucket, url] = [s3().createBucket(), await postgres().createDatabase()]
    const api = await startTestServer({ ...bucket.options, postgres: url, secret: SECRET, jobs: false })
    const worker = await workerCli(['--postgres', url, ...bucket.flags], { env: bucket.env })
    onTestFinished(async () => void (await worker.kill()))
    const room = await api.createRoom(image)
    const hashes = await drawAndSave(api, room)
    expect(bucket.hashes()).toEqual(expect.arrayContaining(hashes))
    expect(await runSql(url, 'SELECT 1 FROM chunks')).toEqual([])
    await api.request('DELETE', `/rooms/${room.id}`, room)
    await expect.poll(bucket.hashes).toEqual([])
  })

  test('a node that was started before the bucket does not take its files for lost, nor for erased', async () => {
    const [bucket, url] = [s3().createBucket(), await postgres().createDatabase()]
    const old = await openPostgresStorage(url)
    const added = await openPostgresStorage(url, { bucket: await openBucket(bucket.options) })
    onTestFinished(async () => void (await Promise.all([old.close(), added.close()])))
    await added.createRoom(newRoom('a', { files: new Map([['x', fileOf('x')]]) }))
    await expect(old.readFile('a', 'x')).rejects.toMatchObject({ code: 'storage-failed' })
    await old.deleteRoom('a')
    await expect(old.scrub()).rejects.toMatchObject({ code: 'storage-failed' })
    await added.scrub()
    expect(bucket.hashes()).toEqual([])
  })

  test('migrate copies files from the folder and from the bucket, and leaves the original whole', async () => {
    const [bucket, url, data] = [s3().createBucket(), await postgres().createDatabase(), scratchFolder()]
    const options = { bucket: await openBucket(bucket.options) }
    const before = await openSqliteStorage(data)
    await fillRooms(before).finally(() => before.close())
    const after = await openSqliteStorage(data, options)
    await after.putFile('a', 'newer', fileOf('newer'))
    const contents = await contentsOf(after).finally(() => after.close())

    const migrated = await runCli(['migrate', '--data', data, '--postgres', url, ...bucket.flags], { env: bucket.env })
    expect(migrated).toMatchObject({ code: 0, stdout: expect.stringContaining('Rooms copied: 2') })
    const [from, to] = [await openSqliteStorage(data, options), await openPostgresStorage(url, options)]
    onTestFinished(async () => void (await Promise.all([from.close(), to.close()])))
    expect([await contentsOf(to), await runSql(url, 'SELECT 1 FROM chunks')]).toEqual([contents, []])
    for (const id of await to.roomIds()) await to.deleteRoom(id)
    expect([await contentsOf(from), bucket.hashes()]).toEqual([contents, [fileOf('newer').hash]])
  })
}
