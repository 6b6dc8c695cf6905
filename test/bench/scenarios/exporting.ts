/** The picture of a room that has been exported before, after one more stroke. */
import assert from 'node:assert/strict'
import { decodeBmp, flatten } from 'codoodle/shared'
import sharp from 'sharp'
import { type Bench, median } from '../harness/bench.ts'
import { exported, hashOf } from '../harness/pictures.ts'
import { atMost, count, duration, figure } from '../harness/report.ts'
import { type Codoodle, startCodoodle, withServer } from '../harness/servers.ts'
import { historyOf, oneMoreStroke, pairsOf, startWithHistory } from '../load/history.ts'
import { makePhoto } from '../phone/photo.ts'

/** They fill the caches and pay for the JIT. */
const FIRST_ROUNDS = 3
const THUMBNAIL_WIDTH = 240

type Work = () => Promise<unknown>

export async function run(bench: Bench) {
  const rounds = bench.size(5 * bench.options.runs, 1)
  await measureMural(bench, rounds)
  await measureThumbnail(bench, rounds)
}

async function measureMural(bench: Bench, rounds: number) {
  const scribbles = bench.size(100_000, 20)
  await withServer(startWithHistory(bench, scribbles), async (server) => {
    const [mural, empty] = [server.room.id, await server.createRoom()]
    const base = await exported(server, empty)
    const space = new Uint8Array(4 * base.data.length)
    const drawn = new Map([mural, empty].map((room) => [room, oneMoreStroke(server, room)]))
    const after = (room: string, work: (room: string) => Promise<unknown>) => ({
      before: () => drawn.get(room)?.draw(),
      work: () => work(room),
    })
    const get = (path: string) => (room: string) => server.download(room, path, space)
    const beside = (name: string, work: (room: string) => Promise<unknown>) =>
      [name, after(mural, work), "an empty room's", after(empty, work)] as const
    const preview = async () => (await server.request(mural, '/preview')).arrayBuffer()

    for (const [name, ours, floorName, floor] of [
      beside('export.bmp', get('/export.bmp')),
      beside('a save', (room) => server.save(room)),
      // A room of under 5,000 entries has no preview.
      ['the preview', after(mural, preview), "an empty room's export.bmp", after(empty, get('/export.bmp'))] as const,
    ]) {
      const [ms, floorMs] = await timeInTurn(rounds, [ours, floor])
      bench.report({
        work: `After one more stroke among ${count(scribbles)}: ${name}`,
        ours: duration(ms),
        beside: `${floorName} ${duration(floorMs)}`,
        ...atMost(2, ms / floorMs),
      })
    }
    const entries = [...historyOf(scribbles), ...(drawn.get(mural)?.entries ?? [])]
    assert.equal(hashOf(decodeBmp(await get('/export.bmp')(mural))), hashOf(flatten(pairsOf(entries), base)))
  })
}

async function measureThumbnail(bench: Bench, rounds: number) {
  const size = bench.size({ width: 4000, height: 3000 }, { width: 400, height: 300 })
  const jpeg = await makePhoto(size)
  // Or sharp would answer from its own cache.
  sharp.cache(false)
  await withServer(startCodoodle(bench), async (server: Codoodle) => {
    const room = await server.createRoom(jpeg)
    await server.idle()
    const { draw } = oneMoreStroke(server, room)
    const space = new Uint8Array(jpeg.length + 2 ** 20)
    for (const [extension, format] of [
      ['jpg', 'jpeg'],
      ['png', 'png'],
    ] as const) {
      const thumbnail = (query = '') =>
        server.download(room, `/export.${extension}?width=${THUMBNAIL_WIDTH}${query}`, space)
      const [ms, sharpMs] = await timeInTurn(rounds, [
        { before: draw, work: thumbnail },
        { work: () => sharp(jpeg).resize(THUMBNAIL_WIDTH).toFormat(format).toBuffer() },
      ])
      // With `upto` nothing that is kept is used.
      assert.equal(hashOf({ data: await thumbnail() }), hashOf({ data: await thumbnail('&upto=1000000') }))
      bench.report({
        work: `After one more stroke on ${figure((size.width * size.height) / 1e6)} megapixels: export.${extension}, ${THUMBNAIL_WIDTH} wide`,
        ours: duration(ms),
        beside: `sharp, shrinking the JPEG, ${duration(sharpMs)}`,
        ...atMost(1, ms / sharpMs),
      })
    }
  })
}

/** The median time of each `work`. */
async function timeInTurn(rounds: number, subjects: readonly { before?: () => unknown; work: Work }[]) {
  const times = subjects.map((): number[] => [])
  for (let round = -FIRST_ROUNDS; round < rounds; round++) {
    for (const [index, { before, work }] of subjects.entries()) {
      await before?.()
      const startedAt = performance.now()
      await work()
      if (round >= 0) times[index].push(performance.now() - startedAt)
    }
  }
  return times.map(median)
}
