import { cpSync, readdirSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { openSqliteStorage } from '../../server/storage/sqlite/open.ts'
import type { Pass } from '../support/api.ts'
import { seededRandom } from '../support/scribbles.ts'
import { scratchFolder } from '../support/server.ts'
import { type Promised, workUntilKilled } from './crash-workload.ts'
import { type EmbeddedNode, launchEmbeddedNode } from './nodes.ts'
import { pixelHashOf, sha256, storedEntries } from './pictures.ts'

const ROUNDS = Number(process.env.CRASH_ROUNDS ?? 3)
const FIRST = Number(process.env.CRASH_SEED ?? 1)

const survivors: { room: Pass; entries: number }[] = []
const totals = { entries: 0, uploads: 0, saves: 0, savesCutShort: 0, compactedLogs: 0 }
let node: EmbeddedNode

beforeAll(async () => {
  // A room is compacted when it is unloaded, which is now after almost every request.
  node = await launchEmbeddedNode(['--idle-seconds', '0.001'])
})
afterAll(() => node.dispose())

test.each(Array.from({ length: ROUNDS }, (_, round) => FIRST + round))(
  'kill -9 in round %d takes back no entry, upload or save',
  { timeout: 180_000 },
  async (seed) => {
    const random = seededRandom(seed)
    const promised = await workUntilKilled(node, random)
    await countWhatWasCutShort(promised)
    await node.restart()
    // Once more, while it is finishing the saves that it found.
    if (random() < 0.1) await node.restart()

    for (const { room, keys } of [promised.mural, promised.diary, promised.album]) {
      const stored = await storedEntries(node, room)
      expect([...keys].filter((key) => !stored.has(key))).toEqual([])
      totals.entries += keys.size
      if (room !== promised.album.room) survivors.push({ room, entries: stored.size })
    }
    await expectWholeImages(promised)
    await expectFinishedSaves(promised)
    expect(await node.request('DELETE', `/rooms/${promised.album.room.id}`, promised.album.room)).toHaveProperty(
      'ok',
      true,
    )
  },
)

test('later crashes left earlier rooms as they were, and no stray file', async ({ annotate }) => {
  for (const { room, entries } of survivors) expect((await storedEntries(node, room)).size).toBe(entries)
  await node.restart()
  // The first room's sample, and the grey base that all the others share.
  expect(readdirSync(join(node.data, 'files'))).toHaveLength(2)
  await annotate(`${survivors.length / 2} rounds: ${JSON.stringify(totals)}`)
})

/** From a copy, so that recovering the folder is left to the server. */
async function countWhatWasCutShort({ diary }: Promised) {
  const copy = scratchFolder()
  cpSync(node.data, copy, { recursive: true, filter: (path) => basename(dirname(path)) !== 'files' })
  const storage = await openSqliteStorage(copy, { readOnly: true })
  try {
    totals.savesCutShort += (await storage.unfinishedJobs()).length
    if ((await storage.readLog(diary.room.id, 0)).some(({ start, end }) => end - start > 1)) totals.compactedLogs++
  } finally {
    await storage.close()
  }
}

async function expectWholeImages({ album, uploads }: Promised) {
  const bases = [...(await storedEntries(node, album.room)).values()].filter((entry) => entry.kind === 'base')
  for (const [name, { isAnswered }] of uploads) if (isAnswered) expect(bases.map((base) => base.name)).toContain(name)
  for (const { image, name } of bases) {
    const bytes = await node.download(album.room, `images/${image}`)
    expect(sha256(bytes)).toBe(image)
    if (name) expect(image).toBe(uploads.get(name).hash)
  }
  totals.uploads += bases.length - 1
}

async function expectFinishedSaves({ album: { room }, saves }: Promised) {
  const listed = await node.json('GET', `/rooms/${room.id}/saves`, room)
  expect(listed.map(({ id }) => id)).toEqual(expect.arrayContaining(saves))
  for (const { id } of listed) {
    const save = await node.json('GET', `/rooms/${room.id}/saves/${id}?wait=30`, room)
    expect(save.status).toBe('done')
    const files = [`saves/${id}/image`, `export.bmp?upto=${save.entries}`].map((path) => node.download(room, path))
    expect((await Promise.all(files)).map(pixelHashOf)).toEqual([save.pixelHash, save.pixelHash])
  }
  totals.saves += listed.length
}
