import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { type IncomingMessage, request } from 'node:http'
import { createServer } from 'node:https'
import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import { pipeline } from 'node:stream'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import { expect, onTestFinished, test } from 'vitest'
import { ROOT } from '../support/cli.ts'
import { describeWith, findProgram } from '../support/programs.ts'
import { scratchFolder, startTestServer } from '../support/server.ts'

const run = promisify(execFile)
const SUB_PATH = '/class/art'

/** In a process of its own, because Node reads the certificates that it trusts only when it starts. */
const LESSON = `
  import { createHash } from 'node:crypto'
  import { createRoom, join } from '${pathToFileURL(`${ROOT}dist/client/sdk/index.js`)}'
  const url = process.argv[1]
  const created = await createRoom(url, { createKey: 'the create key' })
  const teacher = await join(url, { room: created.id, token: created.token })
  const pupil = await join(url, { room: created.id, invite: created.invites.editor })
  const arrived = new Promise((resolve) => teacher.on('entries', resolve))
  pupil.stroke({ points: [[10, 10], [90, 60]] })
  const [save] = await Promise.all([pupil.save(), arrived])
  const seen = createHash('sha256').update((await teacher.pixels()).data).digest('hex')
  console.log(JSON.stringify({ created, save, seen, downloaded: (await teacher.downloadSave(save.id)).bytes.length }))
  await Promise.all([teacher.close(), pupil.close()])`

/** Ends TLS and passes on the sub-path, and nothing outside it, to a port on loopback. */
async function startProxy(folder: string, target: () => { port: number; strips: boolean }) {
  const forward = ({ method, url, headers, socket }: IncomingMessage) => {
    const { port, strips } = target()
    const path = url.startsWith(`${SUB_PATH}/`) ? url.slice(strips ? SUB_PATH.length : 0) : '/outside-the-sub-path'
    return request({
      host: '127.0.0.1',
      port,
      method,
      path,
      headers: { ...headers, 'x-forwarded-for': socket.remoteAddress },
    })
  }
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => readFileSync(join(folder, name)))
  const proxy = createServer({ key, cert }, (incoming, outgoing) => {
    incoming
      .pipe(forward(incoming))
      .on('response', (answer) => answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)))
  })
  proxy.on('upgrade', (incoming, client) => {
    const upgraded = ({ headers }: IncomingMessage, server, head: Buffer) => {
      const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`)
      client.write(`HTTP/1.1 101 Switching Protocols\r\n${lines.join('')}\r\n`)
      client.write(head)
      pipeline(client, server, client, () => {})
    }
    forward(incoming).on('upgrade', upgraded).end()
  })
  await once(proxy.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void proxy.close())
  return `https://127.0.0.1:${(proxy.address() as AddressInfo).port}${SUB_PATH}`
}

describeWith(
  { name: 'OpenSSL', found: findProgram(['openssl']), install: 'apt install openssl' },
  'behind a TLS proxy',
  (openssl) => {
    test.each([
      ['strips', true],
      ['keeps', false],
    ])('that %s the sub-path, the SDK creates, joins, draws and saves, and no secret is logged', async (_, strips) => {
      const cwd = scratchFolder()
      const certificate = 'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=proxy'
      await run(openssl, [...certificate.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'], { cwd })
      const publicUrl = await startProxy(cwd, () => ({ port: server.port, strips }))
      const log: string[] = []
      const logStream = { write: (line: string) => void log.push(line) }
      const server = await startTestServer({
        publicUrl,
        proxies: 1,
        createKey: 'the create key',
        logLevel: 'debug',
        logStream,
      })

      const env = { ...process.env, NODE_EXTRA_CA_CERTS: join(cwd, 'cert.pem') }
      const { stdout } = await run(process.execPath, ['--input-type=module', '--eval', LESSON, publicUrl], {
        env,
        timeout: 50_000,
      })
      const { created, save, seen, downloaded } = JSON.parse(stdout)
      expect(created.links.editor).toBe(`${publicUrl}/r/${created.id}#invite=${created.invites.editor}`)
      expect(save).toMatchObject({ entries: 2, pixelHash: seen, bytes: downloaded })
      expect(log.length).toBeGreaterThan(4)
      // Every token starts with the same header.
      for (const secret of [created.token.split('.')[0], created.invites.editor, 'the create key'])
        expect(log.join()).not.toContain(secret)
    })
  },
)
