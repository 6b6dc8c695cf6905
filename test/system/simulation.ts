/**
 * A seed fixes what each client of one room does and how its link fails; the timing is left to real sockets and
 * processes. Several seeds play side by side, so that they share the cost of restarting a server.
 */
import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { equalityDeep } from 'lib0/function'
import { expect, onTestFinished } from 'vitest'
import type { Entry } from '../../shared/index.ts'
import { startFlakyLink } from '../support/flaky-link.ts'
import { pick, randomBelow, randomDoodle } from '../support/random-entries.ts'
import { seededRandom } from '../support/scribbles.ts'
import { scratchFolder } from '../support/server.ts'
import { stockClient } from '../support/stock-client.ts'
import type { Node } from './nodes.ts'
import { pixelHashOf, randomImage, replayHash, sha256, storedEntries } from './pictures.ts'
import { Ledger, Player, SIZE } from './player.ts'

/** Low enough that the longer strokes go up in parts. */
export const SIMULATION_FLAGS = ['--limit', 'entryPoints=150', '--limit', 'uploadsPerMinute=100000']
export const EVERY_KIND = [
  'base',
  'clear',
  'crop',
  'edit',
  'fill',
  'filter',
  'image',
  'layer',
  'layer-edit',
  'pixelate',
  'redo',
  'revert',
  'shape',
  'stroke',
  'text',
  'turn',
  'undo',
]

const STEPS_AN_ACT = 40
const STEPS_WHILE_DOWN = 10
const SIDE_BY_SIDE = 50

/** `SIMULATION_SEEDS` seeds from `SIMULATION_SEED` on, in groups that play side by side. */
export function seedGroups(usualCount: number) {
  const first = Number(process.env.SIMULATION_SEED ?? 1)
  const seeds = Array.from({ length: Number(process.env.SIMULATION_SEEDS ?? usualCount) }, (_, at) => first + at)
  const groups = []
  while (seeds.length > 0) groups.push(seeds.splice(0, SIDE_BY_SIDE))
  return groups.map((group) => ({ seeds: group, first: group[0], last: group.at(-1) }))
}

/** Plays the seeds through a restart and a crash of a node, expects each to converge, and gives the kinds stored. */
export async function simulate(nodes: Node[], seeds: number[]) {
  const random = seededRandom(seeds[0])
  const plays = await Promise.all(seeds.map((seed) => startPlay(nodes, seed)))
  const play = async (steps: number) => {
    for (let step = 0; step < steps; step++) {
      for (const each of plays) each.step()
      await sleep(randomBelow(random, 12))
    }
  }
  await play(STEPS_AN_ACT)
  for (const signal of random() < 0.5 ? (['SIGTERM', 'SIGKILL'] as const) : (['SIGKILL', 'SIGTERM'] as const)) {
    await Promise.all([pick(random, nodes).restart(signal), play(STEPS_WHILE_DOWN)])
    await play(STEPS_AN_ACT)
  }
  const entries = await Promise.all(plays.map((each) => each.converge()))
  return [...new Set(entries.flat().map(({ kind }) => kind))].sort()
}

async function startPlay(nodes: Node[], seed: number) {
  const random = seededRandom(seed)
  const nodeOf = (index: number) => nodes[(seed + index) % nodes.length]
  const created = await nodeOf(0).createRoom(randomImage(random, SIZE))
  const editors = Array.from({ length: 2 + randomBelow(random, 2) }, (_, index) => nodeOf(index).invite(created))
  const [outsider, ...members] = await Promise.all([nodeOf(0).invite(created), ...editors])
  // The last is a second device of the first editor.
  const passes = [created, ...members, ...(random() < 0.3 ? [members[0]] : [])]
  const ledger = new Ledger()
  ledger.authors.push(outsider.author, ...passes.map(({ author }) => author))
  const keeper = randomBelow(random, passes.length)
  const players = await Promise.all(
    passes.map(
      async (pass, index) =>
        new Player(pass, await startFlakyLink(nodeOf(index).port), ledger, index === keeper && scratchFolder()),
    ),
  )
  const stock = stockClient(nodeOf(1).url, outsider)
  const leave = async () => {
    stock.close()
    await Promise.all(players.map(({ room }) => room.close()))
  }
  onTestFinished(leave)
  await Promise.all([stock.synced(), ...players.map(({ room }) => room.ready)])

  function drawWithStockProvider(doodle: object) {
    const entry = { ...doodle, author: outsider.author, clock: stock.nextClock() } as Entry
    if (entry.kind === 'stroke') return
    const key = randomUUID()
    stock.entries.set(key, entry)
    stock.provider.connect()
    ledger.shown.set(key, entry)
  }

  async function converge() {
    const label = `seed ${seed}`
    stock.provider.connect()
    for (const player of players) player.mend()
    const patience = { message: label, interval: 100, timeout: 180_000 }
    await expect.poll(() => players.flatMap((player) => player.unfinished()), patience).toEqual([])
    const rooms = players.map(({ room }) => room)
    let [save, stored] = [undefined, new Map<string, Entry>()]
    // An upload whose answer was lost may land after every client has finished.
    await expect
      .poll(async () => {
        const counts = [stock.entries.size, ...rooms.map((room) => room.entryCount)]
        const { entries } = await nodeOf(0).info(created)
        if (counts.some((count) => count !== entries)) return { entries, counts }
        ;[save, stored] = await Promise.all([nodeOf(1).save(created), storedEntries(nodeOf(2), created)])
        const hashes = await Promise.all([
          replayHash(nodeOf(0), created, stored),
          ...rooms.map(async (room) => sha256((await room.pixels()).data)),
          ...nodes.map(async (node) => pixelHashOf(await node.download(created, 'export.bmp'))),
        ])
        if ((await nodeOf(0).info(created)).entries !== entries) return 'still growing'
        if (hashes.some((hash) => hash !== save.pixelHash)) ledger.faults.push({ save, hashes })
        return 'level'
      }, patience)
      .toBe('level')

    expect(ledger.faults, label).toEqual([])
    const altered = [...ledger.shown].filter(([key, entry]) => !equalityDeep(stored.get(key), entry))
    expect(
      altered.map(([key, shown]) => ({ shown, stored: stored.get(key) })),
      label,
    ).toEqual([])
    // The server writes a text, and on a turned picture the edit that goes with it.
    const isByServer = (key: string, entry: Entry) =>
      entry.kind === 'edit'
        ? !ledger.written.has(key) && stored.get(entry.partOf ?? '')?.kind === 'text'
        : entry.kind === 'base' || entry.kind === 'text'
    const fromPens = [...stored].filter(([key, entry]) => entry.author !== outsider.author && !isByServer(key, entry))
    expect(fromPens.map(([key]) => key).sort(), label).toEqual([...ledger.written].sort())
    await leave()
    return [...stored.values()]
  }

  return {
    step() {
      if (random() < 0.08) drawWithStockProvider(randomDoodle(random, SIZE))
      pick(random, players).step(randomBelow(random, 2 ** 31))
    },
    converge,
  }
}
