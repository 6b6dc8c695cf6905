/** Plays scripts against servers, at the scripts' pace however far behind a server falls. */
import assert from 'node:assert/strict'
import { existsSync, readFileSync } from 'node:fs'
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import * as decoding from 'lib0/decoding'
import * as Y from 'yjs'
import { ROOT } from '../../../shared/document/entry.ts'
import type { StateVector } from '../../../shared/document/update.ts'
import { MESSAGE, SYNC } from '../../../shared/protocol/messages.ts'
import { duration, percent } from '../harness/report.ts'
import type { Server } from '../harness/servers.ts'
import { Deliveries } from './deliveries.ts'
import { itemsOf, type Part, scribbling } from './script.ts'
import { Wire } from './wire.ts'

export interface RoomScript {
  readonly parts: readonly Part[]
  /** A new room by default. */
  readonly id?: string
  /** What the sockets already have of it. */
  readonly known?: StateVector
}

export interface PlayOptions {
  /** How long after the last send a server may take to deliver everything. */
  readonly patienceMs?: number
  /** Whether a server may fail to. What it still owes then counts as delivered at that moment, which flatters it. */
  readonly mayFallBehind?: boolean
  /** Whether the CPU includes what a server puts off until its room is quiet. */
  readonly countsChores?: boolean
  /** Process ids. */
  readonly databases?: readonly number[]
  /** Runs from the start, and the sending ends when it does. */
  readonly during?: () => Promise<unknown>
}

export type Outcome = Awaited<ReturnType<typeof play>>

interface Send {
  readonly at: number
  readonly wire: Wire
  readonly frame: Uint8Array
  readonly receivers: number
}

/** Timers are up to a millisecond or two late. Between sends this sparse, there is time to wake early and spin. */
const SPARSE_MS = 8
const SPIN_MS = 2
const JOINS_AT_ONCE = 25
const CHORES_BEGIN_MS = 2500

/**
 * With several servers, each room's sockets are dealt out among them. Latency is from the scheduled send to the arrival
 * at each other socket. CPU is the servers', from the first send to the last arrival.
 */
export async function play(servers: readonly Server[], rooms: readonly RoomScript[], options: PlayOptions = {}) {
  const { patienceMs = 30_000, mayFallBehind = false, countsChores = false, databases = [], during } = options
  const deliveries = new Deliveries()
  const seated = []
  for (const room of rooms) seated.push(await seat(servers, room, deliveries))
  const wires = seated.flatMap((room) => room.wires)
  const sends = seated.flatMap((room) => room.sends).sort((a, b) => a.at - b.at)
  const lost = Promise.race(wires.map((wire) => wire.lost))
  const serverCpu = async () => sum(await Promise.all(servers.map((server) => server.ask('cpuMs'))))
  globalThis.gc?.()
  for (const server of servers) await server.idle()

  const cpuBefore = await serverCpu()
  const [ownBefore, databasesBefore] = [process.cpuUsage(), cpuMsOf(databases)]
  deliveries.startedAt = performance.now()
  const sent = await Promise.race([sendAll(sends, deliveries, during), lost])
  await Promise.race([level(deliveries, patienceMs), lost])
  const wallMs = performance.now() - deliveries.startedAt
  const own = process.cpuUsage(ownBefore)
  const [ownMs, databasesMs] = [(own.user + own.system) / 1000, cpuMsOf(databases) - databasesBefore]
  const { latencies, owed, isLevel } = deliveries
  const delivered = latencies.count / owed
  for (const wire of wires) wire.listener = () => {}
  if (countsChores) await sleep(CHORES_BEGIN_MS).then(() => Promise.all(servers.map((server) => server.idle())))
  const cpuMs = (await serverCpu()) - cpuBefore
  for (const wire of wires) wire.close()

  assert(isLevel || mayFallBehind, `Only ${latencies.count} of ${owed} deliveries were made.`)
  if (isLevel && sent === sends.length) for (const room of seated) room.check()
  while (latencies.count < owed) latencies.add(wallMs - sends[sent - 1].at)
  return {
    p50: latencies.quantile(0.5),
    p99: latencies.quantile(0.99),
    worst: latencies.quantile(1),
    cpuMs,
    cpuMsEach: cpuMs / sent,
    databasesMsEach: databasesMs / sent,
    delivered,
    /** The share of one core that this process used. */
    generator: ownMs / wallMs,
  }
}

/** Lets the server's JIT see the work first. */
export async function warmUp(servers: readonly Server[], smoke: boolean) {
  await play(servers, [{ parts: scribbling({ drawers: 20, perSecond: 100, seconds: smoke ? 0.05 : 2 }) }])
}

export const describeCpu = ({ cpuMs, delivered }: Outcome) => `${duration(cpuMs)}${shortfall(delivered)}`
export const describeLatency = ({ p50, p99, delivered }: Outcome) =>
  `${duration(p50)} / ${duration(p99)}${shortfall(delivered)}`

function shortfall(delivered: number) {
  return delivered < 1 ? ` or more (never caught up: ${percent(Math.floor(delivered * 100) / 100)} delivered)` : ''
}

async function seat(servers: readonly Server[], { parts, id, known }: RoomScript, deliveries: Deliveries) {
  const room = id ?? (await servers[0].createRoom())
  const listeners = deliveries.listenersFor(parts)
  const wires: Wire[] = []
  async function join(index: number) {
    const { author, presence } = parts[index]
    const wire = await Wire.open(await servers[index % servers.length].address(room, author, !!presence), known)
    wire.listener = listeners[index]
    if (presence) wire.send(presence.message)
    wires[index] = wire
  }
  for (let first = 0; first < parts.length; first += JOINS_AT_ONCE) {
    await Promise.all(parts.slice(first, first + JOINS_AT_ONCE).map((_, index) => join(first + index)))
  }

  const witnessed: Uint8Array[] = []
  wires[0].listener = (bytes, start, end, now) => {
    const isUpdate = bytes[start] === MESSAGE.sync && bytes[start + 1] === SYNC.update
    if (isUpdate) witnessed.push(new Uint8Array(bytes.subarray(start + 2, end)))
    listeners[0](bytes, start, end, now)
  }
  const sends = parts.flatMap(({ cues }, index) =>
    cues.map(({ at, message }): Send => {
      const wire = wires[index]
      return { at, wire, frame: wire.frame(message), receivers: parts.length - 1 }
    }),
  )
  return { wires, sends, check: () => checkWitness(witnessed, parts.slice(1)) }
}

/** One socket's messages go into a real document, which must then hold the others' entries just as they were sent. */
function checkWitness(messages: readonly Uint8Array[], others: readonly Part[]) {
  const doc = new Y.Doc()
  doc.transact(() => {
    for (const message of messages) Y.applyUpdate(doc, decoding.readVarUint8Array(decoding.createDecoder(message)))
  })
  for (const { key, value } of itemsOf(others)) assert.deepEqual(doc.getMap(ROOT).get(key), value)
}

async function sendAll(sends: readonly Send[], deliveries: Deliveries, during: PlayOptions['during']) {
  let isOver = false
  const ending = during?.().finally(() => {
    isOver = true
  })
  const spinMs = sends[sends.length - 1].at / sends.length >= SPARSE_MS && !during ? SPIN_MS : 0
  let sent = 0
  while (sent < sends.length && !isOver) {
    const { at, wire, frame, receivers } = sends[sent]
    const wait = deliveries.startedAt + at - performance.now()
    if (wait > 0) {
      await (wait > spinMs ? sleep(wait - spinMs) : nextTurn())
      continue
    }
    deliveries.owed += receivers
    wire.write(frame)
    sent++
  }
  assert(isOver || !during, 'The script ran out before the work that it was to accompany.')
  await ending
  return sent
}

function level(deliveries: Deliveries, patienceMs: number) {
  return new Promise<void>((resolve) => {
    if (deliveries.isLevel) resolve()
    deliveries.onLevel = resolve
    setTimeout(resolve, patienceMs).unref()
  })
}

/** Of the processes and their children. Only Linux tells. */
function cpuMsOf(processes: readonly number[]): number {
  const read = (path: string) =>
    existsSync(path) ? readFileSync(path, 'utf8').split(' ').filter(Boolean).map(Number) : []
  const each = processes.map(
    (id) => (read(`/proc/${id}/schedstat`)[0] ?? 0) / 1e6 + cpuMsOf(read(`/proc/${id}/task/${id}/children`)),
  )
  return sum(each)
}

function sum(values: readonly number[]) {
  return values.reduce((total, value) => total + value, 0)
}
