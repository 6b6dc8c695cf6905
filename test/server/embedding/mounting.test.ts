import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { Agent, createServer, request as httpRequest, type Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { promisify } from 'node:util'
import express from 'express'
import Fastify from 'fastify'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import WebSocket, { WebSocketServer } from 'ws'
import { type Codoodle, type CodoodleOptions, createCodoodle } from '../../../server/index.ts'
import { encodeBmp } from '../../../shared/index.ts'
import { apiAt } from '../../support/api.ts'
import { ROOT } from '../../support/cli.ts'
import { scratchFolder } from '../../support/server.ts'
import { stockClient } from '../../support/stock-client.ts'

const LINE = { kind: 'shape', shape: 'line', from: [1, 1], to: [5, 5] }
const IMAGE = encodeBmp({ width: 8, height: 6, data: new Uint8Array(8 * 6 * 4).fill(255) })

type Host = (codoodle: Codoodle, path: string) => Server | Promise<Server>

/** As in docs/embedding.md. Each answers its other paths with "host". */
const HOSTS = {
  Express: (codoodle, path) =>
    createServer(
      express()
        .use(path, codoodle.handle)
        .use(express.json())
        .use((_request, response) => void response.send('host')),
    ),
  async Fastify(codoodle, path) {
    const app = Fastify()
    const onRequest = (request, reply) => codoodle.handle(request.raw, reply.hijack().raw)
    app.all(`${path}/*`, { onRequest }, () => {})
    app.all('/*', async () => 'host')
    await app.ready()
    return app.server
  },
  'node:http': (codoodle, path) =>
    createServer((request, response) =>
      request.url.startsWith(`${path}/`) ? codoodle.handle(request, response) : response.end('host'),
    ),
} satisfies Record<string, Host>

async function startHost(host: Host, { path = '/draw', ...options }: CodoodleOptions & { path?: string } = {}) {
  const logged: string[] = []
  const logStream = { write: (line: string) => void logged.push(line) }
  const codoodle = await createCodoodle({ data: scratchFolder(), publicUrl: path, logStream, ...options })
  const server = (await host(codoodle, path)).on('upgrade', codoodle.upgrade)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(async () => {
    await codoodle.close()
    server.close().closeAllConnections()
  })
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  return { codoodle, server, origin, logged, url: origin + path, ...apiAt(origin + path) }
}

function join(url: string, room: Parameters<typeof stockClient>[1]) {
  const client = stockClient(url, room)
  onTestFinished(client.close)
  return client
}

describe.each(Object.entries(HOSTS))('inside %s', (_name, makeHost) => {
  test("routes, the page and sockets work under a sub-path, beside the host's own", async () => {
    const host = await startHost(makeHost, { open: true })
    const chat = new WebSocketServer({ noServer: true })
    host.server.on('upgrade', (request, socket, head) => {
      if (request.url === '/sync/chat') chat.handleUpgrade(request, socket, head, (each) => each.send('hello'))
    })
    const room = await host.createRoom(IMAGE)
    expect(room).toMatchObject({ width: 8, height: 6, url: `${host.url}/r/${room.id}#token=${room.token}` })
    expect(await (await host.request('GET', `/r/${room.id}`)).text()).toContain('<base href="/draw/"')
    expect(await (await fetch(`${host.origin}/drawer`)).text()).toBe('host')

    const client = join(host.url, room)
    const { keys } = await host.addEntries(room, [LINE])
    await vi.waitUntil(() => client.entries.has(keys[0]))
    const theirs = new WebSocket(`${host.origin}/sync/chat`)
    onTestFinished(() => theirs.terminate())
    expect(String((await once(theirs, 'message'))[0])).toBe('hello')

    await host.codoodle.close()
    await vi.waitUntil(() => client.closes.length > 0)
    expect(client.closes[0].reason).toMatch(/^shutting-down/)
    expect(await host.failure('GET', `/rooms/${room.id}`, room)).toMatchObject({ status: 503, code: 'shutting-down' })
    expect(await (await fetch(host.origin)).text()).toBe('host')
    expect(theirs.readyState).toBe(WebSocket.OPEN)
    expect(host.logged).toEqual([])
  })
})

test("an offer of h2c is served as a plain request, on the host's paths too", async () => {
  const host = await startHost(HOSTS.Express)
  const room = await host.codoodle.createRoom()
  const agent = new Agent({ keepAlive: true, maxSockets: 1 })
  onTestFinished(() => agent.destroy())
  const offer = async (url: string, body: string) => {
    const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', authorization: `Bearer ${room.token}` }
    const request = httpRequest(url, { method: 'POST', agent, headers }).end(body)
    return { answer: await text((await once(request, 'response'))[0]), reused: request.reusedSocket }
  }
  const { answer } = await offer(`${host.url}/rooms/${room.id}/entries`, JSON.stringify([LINE]) + ' '.repeat(300_000))
  expect(JSON.parse(answer).entries).toBe(2)
  expect(await offer(`${host.origin}/other`, 'x')).toEqual({ answer: 'host', reused: true })
  const [error] = await once(new WebSocket(`${host.origin}/nobody`), 'error')
  expect(error.message).toBe('Unexpected server response: 200')
})

test('a body that a parser has read is a named error, not an empty upload', async () => {
  const parsing: Host = (codoodle, path) =>
    createServer(
      express()
        .use(express.raw({ type: () => true }))
        .use(path, codoodle.handle),
    )
  const host = await startHost(parsing, { open: true })
  expect(await host.failure('POST', '/rooms', { body: IMAGE })).toEqual({
    status: 500,
    code: 'body-already-read',
    message: expect.stringContaining('before any body parser'),
  })
  expect(await host.createRoom()).toMatchObject({ width: 500 })
})

test('a host that keeps sockets from Codoodle is told what to change', async () => {
  const host = await startHost(HOSTS.Express)
  const room = await host.codoodle.createRoom()
  const socketUrl = `${host.url}/sync/${room.id}?token=${room.token}`
  const greedy = new WebSocketServer({ server: host.server, path: '/chat' })
  await once(new WebSocket(socketUrl), 'error')
  expect(host.logged.join()).toContain('noServer')

  greedy.close()
  host.server.off('upgrade', host.codoodle.upgrade)
  const [, response] = await once(new WebSocket(socketUrl), 'unexpected-response')
  expect(await text(response)).toContain('codoodle.upgrade')
})

test('a sub-path may be spelt like a route, and only a loopback public URL lets callers create rooms', async () => {
  const host = await startHost(HOSTS.Express, { path: '/rooms' })
  const room = await host.codoodle.createRoom({ id: 'T-9' })
  expect(room.url).toBe(`/rooms/r/T-9#token=${room.token}`)
  expect(await host.info(room)).toMatchObject({ id: 'T-9' })
  expect(await host.failure('POST', '/rooms')).toMatchObject({ code: 'create-key-required' })
  expect(await host.failure('GET', '/metrics')).toMatchObject({ code: 'metrics-token-required' })

  const local = await startHost(HOSTS.Express, { publicUrl: 'http://localhost:3000/draw/' })
  expect((await local.createRoom()).url).toMatch(/^http:\/\/localhost:3000\/draw\/r\//)
  await expect(createCodoodle({ publicUrl: 'draw' })).rejects.toMatchObject({ code: 'bad-configuration' })
})

test('after close, the process ends by itself', async () => {
  // No event comes, so it is never called.
  const hook = { webhook: 'http://127.0.0.1:1', webhookSecret: `whsec_${'a'.repeat(32)}` }
  const program = `
    import { createCodoodle } from 'codoodle/server'
    const codoodle = await createCodoodle({ data: ${JSON.stringify(scratchFolder())}, ...${JSON.stringify(hook)} })
    await codoodle.describeRoom((await codoodle.createRoom()).id)
    await codoodle.close()
    console.log('closed')`
  const run = promisify(execFile)(process.execPath, ['--input-type=module', '-e', program], { cwd: ROOT })
  onTestFinished(() => void run.child.kill())
  expect(await run).toEqual({ stdout: 'closed\n', stderr: expect.not.stringContaining('Error') })
})
