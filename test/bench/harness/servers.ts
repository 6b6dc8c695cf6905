/** The servers under test, each a process of its own on loopback. */
import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { get } from 'node:http'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import * as encoding from 'lib0/encoding'
import { mintToken } from '../../../server/access/tokens.ts'
import { OPT_IN_PARAMETER, PROTOCOL_VERSION } from '../../../shared/protocol/messages.ts'
import { CLI, follow, greetingOf } from '../../support/cli.ts'
import { MURAL } from '../../support/scribbles.ts'
import { freePort, printed } from '../../support/server-process.ts'
import type { Address } from '../load/wire.ts'
import type { Bench } from './bench.ts'
import { PEERS } from './peers.ts'

const PROBE = new URL('probe.js', import.meta.url).href
/** With it the benchmark mints tokens, so that the authors, and thus the bytes, are the same for every server. */
const SECRET = randomBytes(24).toString('hex')
const HOCUSPOCUS_AUTH = 2
const IDLE = { sampleMs: 150, share: 0.1, mostSamples: 400 }

/** See `probe.js`. */
type Question = 'cpuMs' | 'liveBytes' | 'watchPeak' | 'peakBytes' | 'startProfile' | 'stopProfile'

export interface Server {
  /** Grey and of the mural's size, without an image. The peers' rooms have none. */
  createRoom(image?: Uint8Array): Promise<string>
  /** `optIn` asks for Codoodle's own messages, as the SDK does. */
  address(room: string, author: string, optIn?: boolean): Promise<Address>
  ask(question: Question): Promise<number>
  /** Resolves once it has stopped using the CPU, or after a minute. */
  idle(): Promise<void>
  stop(): Promise<unknown>
}

export interface Contender {
  readonly name: string
  start(bench: Bench): Promise<Server>
}

export type Codoodle = Awaited<ReturnType<typeof startCodoodle>>

export const CODOODLE = { name: 'Codoodle', start: (bench: Bench) => startCodoodle(bench) }

export const REFERENCE: Contender = {
  name: '@y/websocket-server',
  start: () => startPeer('node_modules/@y/websocket-server/src/server.js', (room) => ({ path: `/${room}` })),
}

function hocuspocus(name: string, settings?: Record<string, string>): Contender {
  const dial = (room: string) => ({
    path: '/',
    prefix: encoding.encode((encoder) => encoding.writeVarString(encoder, room)),
    // Authentication by token, with an empty one.
    greeting: Uint8Array.of(HOCUSPOCUS_AUTH, 0, 0),
  })
  return { name, start: () => startPeer('hocuspocus.js', dial, settings) }
}

/** By default it merges the updates of one tick of its event loop. A delay is its cheap setting for a crowd. */
export const HOCUSPOCUS = [hocuspocus('Hocuspocus'), hocuspocus('Hocuspocus (flushDelay 25)', { FLUSH_DELAY: '25' })]

/** Not a peer: what a durable relay costs on this machine when it does nothing else. See `peers/floor.js`. */
export function floor(flushDelayMs: number): Contender {
  const settings = (bench: Bench) => ({ FILE: join(bench.newFolder(), 'log'), FLUSH_DELAY: String(flushDelayMs) })
  return {
    name: 'the floor',
    start: (bench) => startPeer('floor.js', (room) => ({ path: `/${room}` }), settings(bench)),
  }
}

export function peersOf(bench: Bench, peers = [REFERENCE, ...HOCUSPOCUS]) {
  return bench.options.onlyUs ? [] : peers
}

export async function withServer<S extends Server, Result>(starting: Promise<S>, use: (server: S) => Promise<Result>) {
  const server = await starting
  try {
    return await use(server)
  } finally {
    await server.stop()
  }
}

/** The built `codoodle serve`, with default settings but for `flags`. */
export async function startCodoodle(bench: Bench, flags = ['--data', bench.newFolder()], command = CLI) {
  const running = launch([command, 'serve', '--port', '0', '--secret', SECRET, ...flags])
  const { url, port } = await greetingOf(running.child)
  const { profiles } = bench.options
  if (profiles) await running.ask('startProfile', join(profiles, `${bench.name}-server-${running.pid}`))
  const token = (room: string, author = 'benchmark') => mintToken(SECRET, { room, author, role: 'editor' })

  async function answer(path: string, init: RequestInit) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, init)
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${await response.text()}`)
    return response
  }

  return {
    url,
    token,
    ask: running.ask,
    idle: running.idle,
    async createRoom(image?: Uint8Array): Promise<string> {
      const query = image ? '' : `?width=${MURAL.width}&height=${MURAL.height}`
      return (await (await answer(`/rooms${query}`, { method: 'POST', body: image as BodyInit })).json()).id
    },
    async request(room: string, path: string, method = 'GET') {
      return answer(`/rooms/${room}${path}`, { method, headers: { authorization: `Bearer ${await token(room)}` } })
    },
    /** Resolves with the job once it is done. */
    async save(room: string) {
      const headers = { authorization: `Bearer ${await token(room)}` }
      let job = await (await answer(`/rooms/${room}/saves`, { method: 'POST', headers })).json()
      while (job.status === 'queued' || job.status === 'running') {
        job = await (await answer(`/rooms/${room}/saves/${job.id}?wait=30`, { headers })).json()
      }
      assert.equal(job.status, 'done', JSON.stringify(job))
      return job as { id: string; pixelHash: string }
    },
    /** Fills `space` and returns the part used. `fetch` takes longer to gather a big answer than the server to send it. */
    async download(room: string, path: string, space: Uint8Array) {
      const headers = { authorization: `Bearer ${await token(room)}` }
      const [response] = await once(get(`http://127.0.0.1:${port}/rooms/${room}${path}`, { headers }), 'response')
      assert.equal(response.statusCode, 200)
      let length = 0
      response.on('data', (chunk: Buffer) => {
        space.set(chunk, length)
        length += chunk.length
      })
      await once(response, 'end')
      return space.subarray(0, length)
    },
    async address(room: string, author: string, optIn = false) {
      const ours = optIn ? `&${OPT_IN_PARAMETER}=${PROTOCOL_VERSION}` : ''
      return { port, path: `/sync/${room}?token=${await token(room, author)}${ours}` }
    },
    async stop() {
      if (profiles) await running.ask('stopProfile')
      const { stderr } = await running.stop()
      if (stderr) console.error(stderr)
    },
  }
}

async function startPeer(
  script: string,
  dial: (room: string) => Omit<Address, 'port'>,
  settings: Record<string, string> = {},
): Promise<Server> {
  const port = await freePort()
  const running = launch([join(PEERS, script)], { HOST: '127.0.0.1', PORT: String(port), ...settings })
  assert.match(await printed(running.child, /running at.*\n/), /127\.0\.0\.1/)
  let rooms = 0
  return {
    ask: running.ask,
    idle: running.idle,
    stop: running.kill,
    createRoom: async () => `r${rooms++}`,
    address: async (room) => ({ port, ...dial(room) }),
  }
}

/** With none of the caller's environment, where a variable could change a server's defaults. */
function launch(args: string[], settings: Record<string, string> = {}) {
  const env = { PATH: process.env.PATH, SystemRoot: process.env.SystemRoot, NODE_ENV: 'production', ...settings }
  const child = spawn(process.execPath, ['--import', PROBE, ...args], { env, stdio: ['ignore', 'pipe', 'pipe', 'ipc'] })
  const running = follow(child)
  const waiting: ((answer: number) => void)[] = []
  child.on('message', ({ id, answer }: { id: number; answer: number }) => waiting[id](answer))

  function ask(question: Question, argument?: string) {
    return new Promise<number>((resolve, reject) => {
      void running.ended.then(({ stderr }) => reject(new Error(`The server ended.\n${stderr}`)))
      child.send({ id: waiting.push(resolve) - 1, question, argument }, () => {})
    })
  }

  async function idle() {
    for (let samples = 0; samples < IDLE.mostSamples; samples++) {
      const before = await ask('cpuMs')
      await sleep(IDLE.sampleMs)
      if ((await ask('cpuMs')) - before < IDLE.share * IDLE.sampleMs) return
    }
  }

  return { ...running, ask, idle }
}
