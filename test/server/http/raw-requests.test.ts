import { execFile } from 'node:child_process'
import dns from 'node:dns/promises'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { networkInterfaces } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { promisify } from 'node:util'
import Fastify from 'fastify'
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { nameNodeRefusals } from '../../../server/http/node-refusals.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { describeWith, findProgram } from '../../support/programs.ts'
import { launchServer, scratchFolder, type TestServer } from '../../support/server.ts'

let api: TestServer
beforeAll(async () => {
  api = await launchServer()
})
afterAll(() => api.dispose())

/** Reads only once all is sent, as simple clients do. */
async function exchange(request: string, port = api.port, host = '127.0.0.1') {
  const socket = connect(port, host)
  onTestFinished(() => void socket.destroy())
  await new Promise((resolve) => socket.write(request, resolve))
  const answer = await text(socket)
  return { status: Number(answer.split(' ')[1]), ...JSON.parse(/\{.*\}/.exec(answer)[0]) }
}

const HOST = 'Host: localhost\r\nConnection: close\r\n'
const UPLOAD = `Content-Length: 8000000\r\n\r\n${'x'.repeat(8_000_000)}`
const WEBSOCKET = 'Host: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n'

test.each([
  [
    'a name beyond ASCII',
    400,
    'bad-request',
    /Percent-encode/,
    `POST /rooms?name=写真.jpg HTTP/1.1\r\n${HOST}${UPLOAD}`,
  ],
  ['a space in its URL', 400, 'bad-request', /Percent-encode/, `POST /rooms?name=my photo.jpg HTTP/1.1\r\n${HOST}\r\n`],
  ['long headers', 431, 'headers-too-large', /16384/, `GET / HTTP/1.1\r\n${HOST}Cookie: ${'x'.repeat(20_000)}\r\n\r\n`],
  ['an unknown method', 400, 'bad-request', /method/, `FETCH /rooms HTTP/1.1\r\n${HOST}\r\n`],
  ['the method CONNECT', 400, 'bad-request', /not a proxy/, `CONNECT localhost:1 HTTP/1.1\r\n${HOST}\r\n`],
  ['no Host', 400, 'bad-request', /no Host/, 'GET /healthz HTTP/1.1\r\nConnection: close\r\n\r\n'],
  ['an odd Expect', 417, 'expectation-failed', /100-continue/, `POST /rooms HTTP/1.1\r\n${HOST}Expect: tea\r\n\r\n`],
  ['a bad length', 400, 'bad-request', /Content-Length/, `POST /rooms HTTP/1.1\r\n${HOST}Content-Length: some\r\n\r\n`],
  [
    'a bad chunk',
    400,
    'bad-request',
    /chunk/,
    `POST /rooms HTTP/1.1\r\n${HOST}Transfer-Encoding: chunked\r\n\r\nzz\r\n`,
  ],
  ['the preface of HTTP/2', 400, 'bad-request', /HTTP\/2/, 'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n'],
  ['half a WebSocket handshake', 400, 'bad-request', /Sec-WebSocket-Key/, `GET /sync/a HTTP/1.1\r\n${WEBSOCKET}\r\n`],
])('a request with %s gets a named error', async (_, status, code, message, request) => {
  expect(await exchange(request)).toEqual({ status, code, message: expect.stringMatching(message) })
})

test.each([
  [
    'headers',
    { http: { connectionsCheckingInterval: 20, headersTimeout: 50, requestTimeout: 50 }, requestTimeout: 50 },
    '',
  ],
  ['a body', { connectionTimeout: 500 }, 'Content-Type: text/plain\r\nContent-Length: 10\r\n\r\nhalf'],
])('a request that stalls in %s gets a named error', async (_, timeouts, rest) => {
  const app = Fastify(timeouts).post('/', async () => 'whole')
  nameNodeRefusals(app.server, api.services.report)
  const { port } = new URL(await app.listen({ host: '127.0.0.1', port: 0 }))
  onTestFinished(() => app.close())
  expect(await exchange(`POST / HTTP/1.1\r\n${HOST}${rest}`, Number(port))).toMatchObject({
    status: 408,
    code: 'request-timeout',
  })
})

test('an offer of another protocol is ignored, with a body that comes with the headers or after them', async () => {
  const socket = connect(api.port, '127.0.0.1').setEncoding('utf8')
  onTestFinished(() => void socket.destroy())
  const image = buildBmp({ width: 33, height: 7 })
  for (const protocol of ['h2c', 'TLS/1.2', 'websocket']) {
    for (const split of [0, 100, image.length]) {
      const head = `POST /rooms HTTP/1.1\r\n${WEBSOCKET.replace('websocket', protocol)}Content-Length: ${image.length}\r\n\r\n`
      socket.write(Buffer.concat([Buffer.from(head), image.subarray(0, split)]))
      const answered = once(socket, 'data')
      await api.request('GET', '/healthz')
      socket.write(image.subarray(split))
      expect((await answered)[0]).toMatch(/^HTTP\/1.1 201 .*"width":33/s)
    }
  }
})

describeWith({ name: 'curl', found: findProgram(['curl']), install: 'apt install curl' }, 'curl', (program) => {
  test('with --http2 reads, uploads and is refused, all on one connection', async () => {
    const file = join(scratchFolder(), '写真.bmp')
    writeFileSync(file, buildBmp({ width: 800, height: 500 }))
    const room = await api.createRoom()
    const auth = ['-H', `Authorization: Bearer ${room.token}`]
    const requests = [
      [`${api.url}/rooms/${room.id}`, ...auth],
      [`${api.url}/rooms`, '--data-binary', `@${file}`],
      [`${api.url}/rooms/${room.id}/base`, '-X', 'PUT', '-F', `photo=@${file}`, ...auth],
      [`${api.url}/rooms`, '-H', 'Transfer-Encoding: chunked', '-F', `photo=<${file}`],
      [`${api.url}/rooms/${room.id}/entries`, '-d', '[{"kind":"filter","filter":"invert"}]', ...auth],
      [`${api.url}/sync/${room.id}`],
    ]
    const each = ['--next', '-sS', '--noproxy', '*', '--http2', '-w', '\t%{http_code}\t%{num_connects}\n']
    const { stdout } = await promisify(execFile)(program, requests.flatMap((request) => [...each, ...request]).slice(1))
    const answers = stdout
      .trim()
      .split('\n')
      .map((line) => line.split('\t').map((field) => JSON.parse(field)))
    expect(answers).toMatchObject([
      [{ width: 500 }, 200, 1],
      [{ width: 800 }, 201, 0],
      [{ width: 800, name: '写真.bmp' }, 200, 0],
      [{ width: 800 }, 201, 0],
      [{ entries: 3 }, 201, 0],
      [{ code: 'not-found' }, 404, 0],
    ])
  })
})

test('both addresses of localhost name their errors, and closing frees both', async () => {
  const hasIpv6 = Object.values(networkInterfaces()).some((all) => all.some(({ address }) => address === '::1'))
  const addresses = [hasIpv6 ? '::1' : '127.0.0.2', '127.0.0.1']
  const lookup = vi.spyOn(dns, 'lookup').mockResolvedValueOnce(addresses.map((address) => ({ address })) as never)
  onTestFinished(() => lookup.mockRestore())
  const both = await launchServer({ host: 'localhost' })
  const idle = addresses.map((address) => connect(both.port, address).on('error', () => {}))
  const closed = idle.map((socket) => new Promise((resolve) => socket.resume().on('close', resolve)))
  for (const address of addresses) {
    const answer = await exchange(`POST /rooms?name=写真.jpg HTTP/1.1\r\n${HOST}\r\n`, both.port, address)
    expect(answer).toMatchObject({ status: 400, message: expect.stringMatching(/Percent-encode/) })
  }
  await both.dispose()
  await Promise.all(closed)
  for (const address of addresses) await expect(once(connect(both.port, address), 'connect')).rejects.toThrow(/REFUSED/)
})
