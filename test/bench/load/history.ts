/** Rooms that already hold many scribbles. */
import assert from 'node:assert/strict'
import {
  closeSync,
  cpSync,
  existsSync,
  fsyncSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { DEFAULT_LIMITS } from '../../../server/limits.ts'
import type { KeyedEntry } from '../../../shared/document/entry.ts'
import { createItem, writeUpdate } from '../../../shared/document/update.ts'
import { SYNC, syncMessage } from '../../../shared/protocol/messages.ts'
import { scribbles } from '../../support/scribbles.ts'
import type { Bench } from '../harness/bench.ts'
import { type Codoodle, type Server, startCodoodle, withServer } from '../harness/servers.ts'
import { Wire } from './wire.ts'

const AUTHOR = 'scribbler'
/** They take turns, so that the order of a sync is not the order of replay. */
const WRITERS = Array.from({ length: 20 }, (_, index) => 2 ** 28 + index)
const LATE_WRITER = 2 ** 29
const ENTRIES_AN_UPDATE = 500
/** A socket that sent more would be slowed by the bytesPerSecond limit. */
const ENTRIES_A_SOCKET = 100_000

/** The scribbles after the base, in batches. `count` is a multiple of the number of writers. */
export function* historyBatches(count: number) {
  for (let first = 0; first < count; first += ENTRIES_AN_UPDATE) {
    const length = Math.min(ENTRIES_AN_UPDATE, count - first)
    yield scribbles(length, { seed: first + 1, author: AUTHOR, clock: first + 2 })
  }
}

export const historyOf = (count: number) => [...historyBatches(count)].flat()
export const pairsOf = (entries: readonly KeyedEntry[]) => entries.map(({ key, entry }) => [key, entry] as const)
export const stateOf = (count: number) => new Map(WRITERS.map((writer) => [writer, count / WRITERS.length]))

/** Sends them through a socket, each update once the last has come back. Returns the bytes sent. */
export async function fillRoom(server: Server, room: string, count: number) {
  const open = async (known: number) => Wire.open(await server.address(room, AUTHOR), stateOf(known))
  let wire = await open(0)
  let [sent, bytes] = [0, 0]
  let echo: Promise<void> | undefined
  for (const batch of historyBatches(count)) {
    const items = batch.map(({ key, entry }, index) =>
      createItem(WRITERS[index % WRITERS.length], Math.floor((sent + index) / WRITERS.length), key, entry),
    )
    const update = writeUpdate(items)
    await echo
    if (sent > 0 && sent % ENTRIES_A_SOCKET === 0) {
      wire.close()
      wire = await open(sent)
    }
    echo = wire.next(SYNC.update)
    wire.send(syncMessage(SYNC.update, update))
    sent += batch.length
    bytes += update.length
  }
  await echo
  wire.close()
  return bytes
}

/** `draw` stores one scribble above all the others. */
export function oneMoreStroke(server: Codoodle, room: string) {
  const entries: KeyedEntry[] = []
  async function draw() {
    const { entries: clock } = await (await server.request(room, '')).json()
    const [{ key, entry }] = scribbles(1, { seed: clock, author: AUTHOR, clock: clock + 1 })
    const known = new Map([...stateOf(clock - 1 - entries.length), [LATE_WRITER, entries.length]])
    const wire = await Wire.open(await server.address(room, AUTHOR), known)
    const echo = wire.next(SYNC.update)
    wire.send(syncMessage(SYNC.update, writeUpdate([createItem(LATE_WRITER, entries.length, key, entry)])))
    await echo
    wire.close()
    entries.push({ key, entry })
  }
  return { entries, draw }
}

/** Our server, freshly started on a room of `count` scribbles that it has not loaded yet. The room's preview is made. */
export async function startWithHistory(bench: Bench, count: number, flags: string[] = []) {
  const limits =
    count < DEFAULT_LIMITS.roomEntries
      ? []
      : ['--limit', `roomEntries=${2 * count}`, '--limit', `roomMemory=${8000 * count}`]
  const original = join(bench.options.folder, `history-${count}`)
  const idFile = `${original}.id`
  if (!existsSync(idFile)) {
    await withServer(startCodoodle(bench, ['--data', original, ...limits]), async (server) => {
      const room = await server.createRoom()
      await fillRoom(server, room, count)
      assert.equal((await (await server.request(room, '')).json()).entries, count + 1)
      await (await server.request(room, '/preview')).arrayBuffer()
      writeFileSync(idFile, room)
    })
  }
  const data = bench.newFolder()
  cpSync(original, data, { recursive: true })
  flushFolder(data)
  const server = await startCodoodle(bench, ['--data', data, ...limits, ...flags])
  const stop = () => server.stop().then(() => rmSync(data, { recursive: true }))
  return { ...server, stop, room: { id: readFileSync(idFile, 'utf8'), known: stateOf(count) } }
}

/** Or the server's first fsync would pay for the copy. */
function flushFolder(folder: string) {
  for (const file of readdirSync(folder, { recursive: true, withFileTypes: true })) {
    if (!file.isFile()) continue
    const handle = openSync(join(file.parentPath, file.name), 'r+')
    fsyncSync(handle)
    closeSync(handle)
  }
}
