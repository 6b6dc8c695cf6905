import { readdirSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { type CreatedRoom, createRoom, type PictureView, type Pixels, type Region } from '../../../client/sdk/index.ts'
import { TileCache } from '../../../client/sdk/tiles/tile-cache.ts'
import { SPARE_TILES } from '../../../client/sdk/tiles/tile-store.ts'
import { encodeBmp } from '../../../shared/index.ts'
import { halve } from '../../../shared/raster/halve.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { type FlakyLink, startFlakyLink } from '../../support/flaky-link.ts'
import { scribble, seededRandom } from '../../support/scribbles.ts'
import { scratchFolder, startTestServer } from '../../support/server.ts'
import { BLUE, collect, enter, line, openRoom, RED, sha256, sharedServer } from './clients.ts'

const server = sharedServer()
const WHOLE = { x: 0, y: 0, width: 1301, height: 1027 }

/** Smooth, but for a corner of noise in every channel, which has colours under no alpha at all. */
function makeBase(): Pixels {
  const random = seededRandom(1)
  const data = new Uint8Array(4 * WHOLE.width * WHOLE.height)
  for (let y = 0, at = 0; y < WHOLE.height; y++) {
    for (let x = 0; x < WHOLE.width; x++, at += 4) {
      const isNoise = x > 1200 && y > 950
      data.set(isNoise ? [0, 1, 2, 3].map(() => 256 * random()) : [x / 6, y / 5, (x + y) / 10, 255], at)
    }
  }
  return { ...WHOLE, data }
}

const base = makeBase()
const image = encodeBmp(base)
const levels = [base, halve(base), halve(halve(base)), halve(halve(halve(base)))]
let plain: CreatedRoom
beforeAll(async () => {
  plain = await createRoom(server().url, { image })
})

function cut({ width: stride, data }: Pixels, { x, y, width, height }: Region) {
  const rows = Array.from({ length: height }, (_, row) =>
    data.subarray(4 * ((y + row) * stride + x)).subarray(0, 4 * width),
  )
  return new Uint8Array(Buffer.concat(rows))
}

const worstDifference = (a: Uint8Array, b: Uint8Array) =>
  a.reduce((worst, level, at) => Math.max(worst, Math.abs(level - b[at])), 0)
const tilesAsked = (link: FlakyLink) => link.requests.flatMap((request) => /tiles\/(.*)\.png/.exec(request)?.[1] ?? [])
const pixelAt = (view: PictureView, x: number, y: number) => [
  ...view.read({ x, y, width: 1, height: 1 }, { liveInk: true }).data,
]

async function enterLazily(created = plain, offline?: string) {
  const link = await startFlakyLink(server().port)
  return { link, room: await enter(link.url, created, { lazyBase: true, offline }) }
}

describe('readScaled', () => {
  test('gives the exact bytes at scale 1, from the tiles of that region alone', async () => {
    const { link, room } = await enterLazily()
    const region = { x: 1000, y: 900, width: 301, height: 100 }
    const progress: number[] = []
    const pixels = await room.readScaled(region, { onProgress: (share) => progress.push(share) })
    expect(pixels).toEqual({
      width: 301,
      height: 100,
      data: cut(base, region),
      scale: 1,
      isComplete: true,
      isLossless: true,
    })
    expect([tilesAsked(link).sort(), progress, room.hasBase]).toEqual([['0/1/1', '0/2/1'], [0.5, 1], false])
    expect(sha256((await room.pixels()).data)).toBe(sha256(base.data))
    expect([tilesAsked(link).length, room.hasBase]).toEqual([9, true])
  })

  test('gives the pyramid’s levels at smaller scales, and goes on above its top', async () => {
    const { room } = await enterLazily()
    for (const [level, scale] of [0.5, 0.2, 0.125].entries()) {
      const { width, height, data } = await room.readScaled(WHOLE, { scale })
      const wanted = levels[level + 1]
      expect([width, height, sha256(data)]).toEqual([wanted.width, wanted.height, sha256(wanted.data)])
    }
  })

  test('paints filters and doodles at that scale, in the room and in its history', async () => {
    const { room } = await enterLazily(await createRoom(server().url, { image }))
    room.stroke({ ...line(400), size: 24 })
    room.filter({ filter: 'invert' })
    const small = await room.readScaled(WHOLE, { scale: 0.25 })
    const reduced = halve(halve(await room.pixels()))
    expect([...cut(small, { x: 12, y: 100, width: 1, height: 1 })]).toEqual(RED)
    const differing = small.data.filter((level, at) => Math.abs(level - reduced.data[at]) > 1)
    expect(differing.length).toBeLessThan(3 * 100)

    const history = await room.history()
    const view = history.view({ scale: 0.25 })
    expect(pixelAt(view, 12, 100)).toEqual(RED)
    history.seek(1)
    expect(sha256((await history.readScaled(WHOLE, { scale: 0.25 })).data)).toBe(sha256(levels[2].data))
    expect(pixelAt(view, 12, 100)).not.toEqual(RED)
  })

  test('names what is wrong with a request', async () => {
    const { room } = await enterLazily()
    await expect(room.readScaled({ ...WHOLE, x: 1 })).rejects.toMatchObject({ code: 'invalid-region' })
    await expect(room.readScaled(WHOLE, { scale: 0 })).rejects.toThrow(/scale must be a number above 0/)
    await expect(room.readScaled(WHOLE, { quality: 'best' as never })).rejects.toThrow(/lossless, lossy, cached/)
    await expect(room.readScaled(WHOLE, { signal: AbortSignal.abort('stop') })).rejects.toBe('stop')
    const view = room.view({ scale: 0.5 })
    expect(() => view.watch(WHOLE)).toThrow(/inside 651×514/)
    view.close()
    expect(() => view.read({ ...WHOLE, width: 1, height: 1 })).toThrow(/closed/)
  })
})

describe('a view', () => {
  test('shows the overview, in place and without seams, where a tile is missing, and says when it sharpens', async () => {
    const { link, room } = await enterLazily()
    await room.readScaled(WHOLE, { scale: 0.25 })
    link.goDown()
    const view = room.view()
    const region = { x: 400, y: 400, width: 300, height: 100 }
    const changed: Region[] = []
    view.on('change', (regions) => changed.push(...regions))
    view.watch(region)
    const blurred = view.read(region).data
    expect(worstDifference(blurred, cut(base, region))).toBeLessThanOrEqual(2)
    const piece = { x: 511, y: 433, width: 3, height: 5 }
    expect(view.read(piece).data).toEqual(cut({ ...region, data: blurred }, { ...piece, x: 111, y: 33 }))
    await expect.poll(() => room.status.state).toBe('offline')
    expect(view.progress).toBeLessThan(1)

    link.mend()
    await view.loaded()
    expect([view.progress, view.read(region).data]).toEqual([1, cut(base, region)])
    expect(changed).toContainEqual({ x: 512, y: 0, width: 512, height: 512 })
  })

  test('asks for a few tiles at a time, the middle first, and for none that has left its sight', async () => {
    const { link, room } = await enterLazily()
    link.stall('down')
    const view = room.view()
    view.watch(WHOLE)
    await expect.poll(() => tilesAsked(link).length).toBe(5)
    expect(tilesAsked(link).sort()).toEqual(['1/0/0', '1/0/1', '1/1/0', '1/1/1', '2/0/0'])
    view.watch({ x: 1100, y: 0, width: 10, height: 10 })
    link.mend()
    await view.loaded()
    expect(tilesAsked(link).slice(5)).toEqual(['0/2/0'])
  })

  test('shows my live ink and the others’, then the entry with the same pixels', async () => {
    const created = await createRoom(server().url, { image })
    const [{ room }, other] = [await enterLazily(created), await enter(server().url, await server().invite(created))]
    await expect.poll(() => room.peers.length).toBe(1)
    const view = room.view({ scale: 0.25 })
    const all = { x: 0, y: 0, ...view.size }
    const copy = Buffer.from(view.read(all).data)
    view.on('change', (regions) => {
      for (const region of regions) {
        const { data } = view.read(region, { liveInk: true })
        for (let row = 0; row < region.height; row++) {
          copy.set(
            data.subarray(4 * row * region.width, 4 * (row + 1) * region.width),
            4 * ((region.y + row) * all.width + region.x),
          )
        }
      }
    })
    const strokes = [room.beginStroke({ color: '#ff0000', size: 1 }), other.beginStroke({ color: '#0000ff', size: 20 })]
    for (const x of [100, 333, 700, 1290]) {
      for (const [index, stroke] of strokes.entries()) stroke.add([x, 200 + 400 * index + (index ? 0 : x / 7)])
      await new Promise(setImmediate)
    }
    await expect.poll(() => pixelAt(view, 320, 150)).toEqual(BLUE)
    const live = sha256(view.read(all, { liveInk: true }).data)
    expect(sha256(copy)).toBe(live)
    for (const stroke of strokes) stroke.end()
    await expect.poll(() => room.entryCount).toBe(3)
    expect([sha256(view.read(all).data), sha256(copy), view.authorAt([100, 150])]).toEqual([live, live, other.author])
  })

  test('follows a new base of another size', async () => {
    const { room } = await enterLazily(await createRoom(server().url, { width: 300, height: 200 }))
    const view = room.view({ scale: 0.5 })
    view.watch({ x: 0, y: 0, width: 150, height: 100 })
    await room.setBase(image)
    await view.loaded()
    const region = { x: 0, y: 0, width: 150, height: 100 }
    expect([view.size, view.read(region).data]).toEqual([{ width: 651, height: 514 }, cut(levels[1], region)])
  })

  test('leaves a bounded number of tiles in memory behind it', async () => {
    const count = SPARE_TILES + 2
    const { link, room } = await enterLazily(await createRoom(server().url, { width: 512 * count, height: 1 }))
    const visit = (column: number) => room.readScaled({ x: 512 * column, y: 0, width: 1, height: 1 })
    for (let column = 0; column < count; column++) await visit(column)
    await visit(2)
    await visit(1)
    expect(tilesAsked(link).slice(count)).toEqual(['0/1/0'])
  })
})

test('a fill fetches the exact tiles around its area, and no others', async () => {
  const { link, room } = await enterLazily(await createRoom(server().url, { image }))
  room.shape({ shape: 'rectangle', from: [450, 100], to: [600, 200], color: '#ffffff' })
  await room.fill({ at: [500, 150], color: '#ff0000', tolerance: 60 })
  expect(tilesAsked(link).sort()).toEqual(['0/0/0', '0/1/0'])
  const saved = await room.save()
  const pixels = await room.pixels()
  const colorAt = (x: number) => [...cut(pixels, { x, y: 150, width: 1, height: 1 })]
  expect([sha256(pixels.data), colorAt(590), colorAt(610)[1]]).toEqual([saved.pixelHash, RED, 30])
})

describe('tiles on the device', () => {
  const filesIn = (folder: string) => readdirSync(join(folder, 'tiles')).map((name) => join(folder, 'tiles', name))

  test('show a visited room while the server is away, and go when it is deleted', async () => {
    const [created, offline] = [await createRoom(server().url, { image }), scratchFolder()]
    const { link, room } = await enterLazily(created, offline)
    expect(await room.cachedScale()).toBe(0)
    await room.readScaled(WHOLE, { scale: 0.5 })
    await room.close()
    link.goDown()

    const again = openRoom(link.url, created, { offline })
    const errors = collect(again, 'error')
    await again.ready
    expect(await again.cachedScale()).toBe(0.5)
    const half = await again.readScaled(WHOLE, { scale: 0.5, quality: 'cached' })
    expect([half.isLossless, sha256(half.data)]).toEqual([true, sha256(levels[1].data)])
    const corner = { x: 0, y: 0, width: 600, height: 600 }
    const full = await again.readScaled(corner, { quality: 'cached' })
    expect([full.isComplete, worstDifference(full.data, cut(base, corner)) <= 2, errors]).toEqual([false, true, []])

    link.mend()
    await again.delete()
    expect(filesIn(offline)).toEqual([])
  })

  test('are fetched again if they are damaged', async () => {
    const offline = scratchFolder()
    const { link, room } = await enterLazily(plain, offline)
    await room.readScaled(WHOLE, { scale: 0.25 })
    await room.close()
    writeFileSync(filesIn(offline)[0], 'torn')
    const again = await enter(link.url, plain, { lazyBase: true, offline })
    expect(sha256((await again.readScaled(WHOLE, { scale: 0.25 })).data)).toBe(sha256(levels[2].data))
    expect(tilesAsked(link)).toEqual(['2/0/0', '2/0/0'])
  })

  test('stay within their budget, and can be dropped by image', async () => {
    const offline = scratchFolder()
    const cache = new TileCache(new URL(server().url), { room: 'room', offline, budget: 20_000 })
    const tile = (hash: string, column: number) =>
      ({ of: { image: hash, width: 1, height: 1 }, level: 0, column, row: 0, format: 'png' }) as const
    for (let column = 0; column < 50; column++) cache.put(tile('old', column), new Uint8Array(1000))
    cache.put(tile('new', 0), new Uint8Array(1000))
    await cache.forget('none')
    const bytes = filesIn(offline).reduce((sum, file) => sum + statSync(file).size, 0)
    expect(bytes).toSatisfy((kept) => kept > 15_000 && kept <= 20_000)
    await cache.forget('old')
    expect([filesIn(offline).length, (await cache.get(tile('new', 0)))?.length]).toEqual([1, 1000])
    await cache.close()
  })
})

test('a big room on a large base starts from a reduced preview if asked to, and from an exact one otherwise', async () => {
  const faults = faultyStorage()
  const big = await startTestServer({ adaptStorage: faults.adaptStorage })
  const size = { width: 4100, height: 200 }
  const [created, random] = [await createRoom(big.url, size), seededRandom(2)]
  const painter = await enter(big.url, created, { lazyBase: true })
  painter.stroke({ ...line(100), points: [[4000, 100]], size: 60 })
  for (let index = 0; index < 5200; index++) {
    const { points, ...style } = scribble(random, index, { width: 3800, height: 200 })
    painter.stroke({ ...style, points: points.slice(0, 2) })
  }
  const { pixelHash } = await painter.save()
  const whole = { x: 0, y: 0, ...size }
  const quarter = sha256((await painter.readScaled(whole, { scale: 0.25, layer: 'doodle' })).data)
  await big.download(created, 'preview')
  await painter.close()
  await big.restart()
  const loading = faults.hold('readLog')

  const [exact, reduced] = [openRoom(big.url, created), openRoom(big.url, created, { reducedPreview: true })]
  await reduced.ready
  expect(sha256((await exact.pixels()).data)).toBe(pixelHash)
  expect(sha256((await reduced.readScaled(whole, { scale: 0.25, layer: 'doodle' })).data)).toBe(quarter)
  const [close, far] = [reduced.view(), reduced.view({ scale: 1 / 16 })]
  expect([pixelAt(close, 4000, 100), pixelAt(far, 250, 6)]).toEqual([RED, RED])
  expect((await reduced.readScaled(whole, { quality: 'cached', layer: 'doodle' })).isComplete).toBe(false)
  const [waiting, pixels] = [reduced.readScaled(whole), reduced.pixels()]

  faults.mend()
  loading.release()
  expect([sha256((await waiting).data), sha256((await pixels).data)]).toEqual([pixelHash, pixelHash])
})
