import { describe, expect, test, vi } from 'vitest'
import { flatten } from '../../../server/render/flatten.ts'
import { ReplayCache } from '../../../server/render/replay-cache.ts'
import { RoomReplay } from '../../../server/render/room-replay.ts'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import type { KeyedEntry } from '../../../shared/document/entry.ts'
import { createItem, type Item, writeUpdate } from '../../../shared/document/update.ts'
import { DEFAULT_IMAGE_LIMITS } from '../../../shared/limits.ts'
import type { ExportRequest } from '../../../shared/protocol/export-formats.ts'
import { TilePainter } from '../../../shared/replay/tile-painter.ts'
import { LOGO, madeImage } from '../../support/made-images.ts'
import { pick, randomBelow, randomEntries } from '../../support/random-entries.ts'
import { type Random, scribbles, seededRandom } from '../../support/scribbles.ts'
import { startTestServer } from '../../support/server.ts'
import { gradient, sha256 } from './rooms.ts'

const SIZE = { width: 150, height: 100 }
const PLENTY = 2 ** 28
const BMP = { format: 'bmp' } as const

/** A log of one record an entry, with real files for the images that its entries name. */
class Log {
  items: Item[] = []
  readonly images = new Map<string, Uint8Array>()
  /** How many entries and images have been handed over. */
  readonly served = { entries: 0, images: 0 }

  readonly room: string

  constructor(room = 'room') {
    this.room = room
  }

  append(entries: readonly KeyedEntry[], writer = 1) {
    for (const { key, entry } of entries) {
      const offset = this.items.filter((item) => item.writer === writer).length
      const named = entry.kind === 'base' || entry.kind === 'image' ? { ...entry, image: this.store(entry) } : entry
      this.items.push(createItem(writer, offset, key, named))
    }
    return this
  }

  async cached(cache: ReplayCache, request: ExportRequest, pinned?: number) {
    const wanted = this.items.slice(0, pinned)
    const pin = pinned ? new Map(wanted.map(({ writer, offset }) => [writer, offset + 1])) : undefined
    const version = { room: this.room, generation: 'first', entries: wanted.length, pin }
    const readLog = async (known: number) => {
      // As after compaction, a record may start before what is asked for and end after it.
      const items = known === 0 ? wanted : this.items.slice(Math.max(0, known - 3))
      this.served.entries += items.length
      return { update: writeUpdate(items), end: this.items.length }
    }
    return cache.use(version, request.width, { readLog }, (replay) => this.draw(replay, request))
  }

  fromNothing(request: ExportRequest, count?: number) {
    return this.draw(new RoomReplay(writeUpdate(this.items.slice(0, count))), request)
  }

  private async draw(replay: RoomReplay, request: ExportRequest) {
    const image = async (hash: string) => {
      this.served.images++
      return new Uint8Array(this.images.get(hash) ?? [])
    }
    const input = { ...request, limits: DEFAULT_IMAGE_LIMITS }
    return sha256((await flatten(replay, input, { image })).bytes)
  }

  private store({ kind, image, width, height }) {
    const file =
      kind === 'base'
        ? gradient(width, height, { blue: 16 * Number.parseInt(image[0], 16) })
        : encodeBmp(madeImage({ width, height }, image === LOGO.image))
    this.images.set(sha256(file), file)
    return sha256(file)
  }
}

const base = randomEntries(seededRandom(1), 1, SIZE)
const strokes = (count: number, clock: number, author = 'scribbler') =>
  scribbles(count, { size: SIZE, clock, seed: clock + author.length, author })
const scribbled = (room?: string) => new Log(room).append(base).append(strokes(50, 2))

/** A fifth arrive long after entries that follow them, or that name them. */
function inOrderOfArrival(random: Random, [first, ...rest]: KeyedEntry[]) {
  const timed = rest.map((keyed, at) => ({ keyed, at: at + (random() < 0.2 ? 40 * random() : 0) }))
  return [first, ...timed.sort((a, b) => a.at - b.at).map(({ keyed }) => keyed)]
}

describe('a kept replay', () => {
  const seeds = Array.from({ length: Number(process.env.CACHE_SEEDS ?? 10) }, (_, seed) => seed + 1)
  test.each(seeds)('gives the file of a replay from nothing, whatever arrives (seed %d)', async (seed) => {
    const random = seededRandom(seed)
    const arriving = inOrderOfArrival(random, randomEntries(random, 120, SIZE))
    // The last has room for some of a replay's tiles.
    const cache = new ReplayCache(pick(random, [PLENTY, PLENTY, 3300 * 1024]))
    const log = new Log()
    while (arriving.length > 0) {
      const before = log.items.length
      log.append(arriving.splice(0, 1 + randomBelow(random, 6)), 1 + randomBelow(random, 3))
      const request = pick<ExportRequest>(random, [BMP, BMP, { ...BMP, layer: 'doodle' }, { ...BMP, width: 20 }])
      const pinned = random() < 0.3 ? Math.max(1, before - 2 + randomBelow(random, 4)) : undefined
      expect(await log.cached(cache, request, pinned)).toBe(await log.fromNothing(request, pinned))
    }
  })

  test('needs only the latest entries, and no image for a size that it has made before', async () => {
    const [cache, log] = [new ReplayCache(PLENTY), scribbled()]
    await log.cached(cache, { format: 'png', width: 40 })
    log.append(strokes(1, 60))
    const file = await log.cached(cache, { format: 'png', width: 40 })
    expect(log.served).toEqual({ entries: 51 + 4, images: 1 })
    expect(file).toBe(await log.fromNothing({ format: 'png', width: 40 }))
  })

  test.each([
    [256, 36],
    [20, 20],
  ])('keeps all of a large picture, given %d MiB, in under %d', async (limit, most) => {
    const [cache, log] = [new ReplayCache(limit * 2 ** 20), scribbled()]
    const large = { ...BMP, layer: 'doodle', width: 4500 } as const
    await log.cached(cache, large)
    const painted = vi.spyOn(TilePainter.prototype, 'paint')
    await log.cached(cache, large)
    expect(painted).not.toHaveBeenCalled()
    expect(cache.bytes).toBeGreaterThan((most / 2) * 2 ** 20)
    expect(cache.bytes).toBeLessThan(most * 2 ** 20)
    log.append(strokes(5, 20, 'late'), 2).append(strokes(5, 60))
    expect(await log.cached(cache, large)).toBe(await log.fromNothing(large))
  })

  test.each([1, 2])('is dropped when the log has lost entries and taken others, by writer %d', async (writer) => {
    const [cache, log] = [new ReplayCache(PLENTY), scribbled()]
    await log.cached(cache, BMP)
    log.items = log.items.slice(0, 41)
    log.append(strokes(12, 42, 'other'), writer)
    expect(await log.cached(cache, BMP)).toBe(await log.fromNothing(BMP))
  })

  test('makes way for others within the budget, the least recently used first', async () => {
    const budget = 8 * 2 ** 20
    const cache = new ReplayCache(budget)
    const [first, second, third] = ['a', 'b', 'c'].map(scribbled)
    for (const log of [first, second, first, third, first, second]) {
      await log.cached(cache, BMP)
      expect(cache.bytes).toBeLessThanOrEqual(budget)
    }
    expect([first.served.entries, second.served.entries]).toEqual([51 + 3 + 3, 51 + 51])
  })
})

describe('through a server', () => {
  const adminKey = 'an admin key that only these tests know'

  test.each([1, 2])('no export or save shows what was erased, or a deleted room (seed %d)', async (seed) => {
    const random = seededRandom(seed)
    const api = await startTestServer({ adminKey })
    const admin = { id: 'T-1', token: adminKey }
    const create = () =>
      api.json('PUT', '/rooms/T-1', { ...admin, body: gradient(150, 100, { blue: randomBelow(random, 256) }) })
    const point = () => [randomBelow(random, 150), randomBelow(random, 100)]
    let authors = 0
    const draw = async () => {
      const token = await api.server.mintToken({ room: 'T-1', author: `user-${authors}`, role: 'editor' })
      const stroke = () => ({ kind: 'stroke', points: [point(), point()], size: 9 })
      await api.addEntries({ id: 'T-1', token }, [stroke(), stroke(), { kind: 'undo' }])
    }
    const changes = [
      () => api.json('POST', '/rooms/T-1/redactions', { ...admin, json: { box: [...point(), 60, 40] } }),
      () => api.request('DELETE', `/rooms/T-1/authors/user-${authors++}`, admin),
      () => api.request('DELETE', '/rooms/T-1', admin).then(create),
    ]
    // An export with `upto` is always a replay from nothing.
    const look = async () => {
      for (const file of ['export.bmp?', 'export.png?width=40&']) {
        expect(await api.download(admin, file)).toEqual(await api.download(admin, `${file}upto=9999`))
      }
      const saved = await api.download(admin, `saves/${(await api.save(admin)).id}/image`)
      expect(saved).toEqual(await api.download(admin, 'export.bmp?upto=9999'))
      return sha256(saved)
    }

    await create()
    for (const change of [...changes, pick(random, changes)]) {
      await draw()
      const before = await look()
      await change()
      expect(await look()).not.toBe(before)
    }
  })
})
