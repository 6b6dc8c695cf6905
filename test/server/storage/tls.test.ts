/** TLS to PostgreSQL and Redis, through the built command: Node reads the authorities that it trusts only at its start. */
import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import type { AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createServer } from 'node:tls'
import { pino } from 'pino'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { openRedisRelay } from '../../../server/cluster/redis-relay.ts'
import { openPostgresStorage } from '../../../server/storage/postgres/open.ts'
import { openSqliteStorage } from '../../../server/storage/sqlite/open.ts'
import { apiAt } from '../../support/api.ts'
import { runCli, serveCli } from '../../support/cli.ts'
import { findPostgres, startPostgres, type TestPostgres } from '../../support/postgres.ts'
import { describeWith, findProgram } from '../../support/programs.ts'
import { findRedis, startRedis, type TestRedis } from '../../support/redis.ts'
import { fillRooms, scratchFolder } from './records.ts'

const [openssl, initdb, redisServer] = [findProgram(['openssl']), findPostgres().found, findRedis().found]
const programs = {
  name: 'OpenSSL, PostgreSQL and Redis',
  found: openssl && initdb && redisServer && openssl,
  install: 'apt install openssl postgresql redis-server',
}
const log = pino({ level: 'silent' })

describeWith(programs, 'with servers that take only TLS, under a certificate for localhost', (openssl) => {
  let folder: string
  let files: { cert: string; key: string }
  let postgres: TestPostgres
  let redis: TestRedis
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'codoodle-'))
    files = { cert: join(folder, 'cert.pem'), key: join(folder, 'key.pem') }
    const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=DNS:localhost'
    execFileSync(openssl, [...request.split(' '), '-keyout', files.key, '-out', files.cert], { stdio: 'ignore' })
    ;[postgres, redis] = await Promise.all([startPostgres(initdb, files), startRedis(redisServer, files)])
  })
  afterAll(async () => {
    await Promise.all([postgres?.close(), redis?.close()])
    rmSync(folder, { recursive: true })
  })

  const byName = (url: string) => url.replace('127.0.0.1', 'localhost')
  const urlWith = (query: string) => `${byName(postgres.url)}?${query.replace('CA', encodeURIComponent(files.cert))}`

  test('rooms are migrated, served, relayed and saved, and nothing is printed about it', async () => {
    const data = scratchFolder(onTestFinished)
    const source = await openSqliteStorage(data)
    await fillRooms(source)
    for (const room of ['a', 'b']) await source.deleteJob({ room, id: 'waiting' })
    await source.close()
    const url = urlWith('sslmode=require&sslrootcert=CA')
    expect(await runCli(['migrate', '--data', data, '--postgres', url])).toMatchObject({ code: 0, stderr: '' })
    const flags = ['--postgres', urlWith('sslmode=verify-full&sslrootcert=system'), '--redis', byName(redis.url)]
    const node = await serveCli([...flags, '--secret', 'the same on every node'], {
      env: { NODE_EXTRA_CA_CERTS: files.cert },
    })
    onTestFinished(async () => void (await node.kill()))
    expect(await apiAt(node.url).save(node.room)).toMatchObject({ status: 'done' })
    expect(await node.stop()).toMatchObject({ code: 0, stderr: '' })
  })

  test.each([
    ['sslmode=require', /self.signed certificate.*sslrootcert=.*sslmode=no-verify/],
    ['sslmode=prefer', /self.signed certificate.*sslrootcert=/],
    ['sslmode=disable', /no encryption.*Add sslmode=verify-full/],
    ['sslmode=require&sslrootcert=/no/such.pem', /\/no\/such\.pem.*sslrootcert/],
    ['sslmode=require&sslrootcert=CA&host=127.0.0.1', /does not match.*name that is in its certificate/],
  ])('PostgreSQL with %s is refused, with what to set', async (query, message) => {
    const refusal = { code: 'service-unreachable', message: expect.stringMatching(message) }
    await expect(openPostgresStorage(urlWith(query))).rejects.toMatchObject(refusal)
  })

  test.each(['sslmode=no-verify', 'sslmode=verify-ca&sslrootcert=CA&uselibpqcompat=true&host=127.0.0.1'])(
    'PostgreSQL with %s is used',
    async (query) => {
      const storage = await openPostgresStorage(urlWith(query))
      await expect(storage.check().finally(() => storage.close())).resolves.toBeUndefined()
    },
  )

  test('Redis is refused with what to set, if it is not trusted or the URL asks for no TLS', async () => {
    await expect(openRedisRelay(byName(redis.url), log)).rejects.toThrow(/self.signed certificate.*NODE_EXTRA_CA_CERTS/)
    await expect(openRedisRelay(redis.url.replace('rediss:', 'redis:'), log)).rejects.toThrow(/rediss:\/\//)
  })

  test.each([
    ['localhost', ['localhost']],
    ['127.0.0.1', []],
  ])('a Redis at %s is told the names %j, by which a shared host finds its server', async (host, expected) => {
    const names = new Set<string>()
    const server = createServer({
      cert: readFileSync(files.cert),
      key: readFileSync(files.key),
      SNICallback(name, done) {
        names.add(name)
        done(null)
      },
    }).listen(0, '127.0.0.1')
    onTestFinished(() => void server.close())
    await once(server, 'listening')
    const url = `rediss://${host}:${(server.address() as AddressInfo).port}`
    await expect(openRedisRelay(url, log)).rejects.toThrow('self-signed')
    expect([...names]).toEqual(expected)
  })
})
