import { execFileSync } from 'node:child_process'
import { expect, onTestFinished, test } from 'vitest'
import { createRoom } from '../../../client/sdk/index.ts'
import { decodeBmp } from '../../../shared/index.ts'
import { buildBmp, pixelsFrom } from '../../support/bmp-builder.ts'
import { describeWith, findImageMagick } from '../../support/programs.ts'
import { scribble, seededRandom } from '../../support/scribbles.ts'
import { stockClient } from '../../support/stock-client.ts'
import { BLUE, doodleAt, enter, expectAgreement, hashOf, line, RED, sha256, sharedServer } from './clients.ts'

const server = sharedServer()
const size = { width: 301, height: 233 }

/** Two SDK clients and a stock provider draw at once on a BMP whose rows are padded. */
async function drawTogether() {
  const image = buildBmp({ ...size, gap: 6 })
  const created = await createRoom(server().url, { image, name: 'harbour.bmp' })
  const first = await enter(server().url, created)
  const second = await enter(server().url, await server().invite(created))
  const stock = stockClient(server().url, await server().invite(created))
  onTestFinished(stock.close)
  await stock.synced()
  expect(await hashOf(first)).toBe(sha256(pixelsFrom(size.width, size.height).data))

  const random = seededRandom(1)
  for (let index = 0; index < 20; index++) {
    first.stroke(scribble(random, index, size))
    second.stroke(scribble(random, index + 1, size))
    stock.draw(scribble(random, index, { width: 500, height: 430 }).points)
    await new Promise(setImmediate)
  }
  await expect.poll(() => [first.entryCount, stock.entries.size]).toEqual([61, 61])
  const save = await expectAgreement(first, second)
  return { image, room: first, save, download: await first.downloadSave(save.id) }
}

test('two clients and a stock provider hash to the save, which changes only the bytes that were drawn on', async () => {
  const { image, room, save, download } = await drawTogether()
  expect([download.fileName, room.baseName]).toEqual([save.fileName, 'harbour.bmp'])
  expect(sha256(decodeBmp(download.bytes).data)).toBe(save.pixelHash)

  const doodle = room.read({ x: 0, y: 0, ...size }, { layer: 'doodle' }).data
  const [start, stride] = [image.readUInt32LE(10), Math.ceil((3 * size.width) / 4) * 4]
  const isDrawn = (at: number) => {
    const [x, y] = [Math.floor(((at - start) % stride) / 3), size.height - 1 - Math.floor((at - start) / stride)]
    return at >= start && x < size.width && doodle[4 * (y * size.width + x) + 3] > 0
  }
  const changed = [...download.bytes.keys()].filter((at) => download.bytes[at] !== image[at])
  expect([download.bytes.length, changed.filter((at) => !isDrawn(at))]).toEqual([image.length, []])
  expect(changed.length / image.length).toSatisfy((share) => share > 0.2 && share < 0.8)
})

describeWith(
  { name: 'ImageMagick', found: findImageMagick(), install: 'apt install imagemagick' },
  'ImageMagick',
  (program) => {
    test('reads from the saved file the pixels that the clients have', async () => {
      const { save, download } = await drawTogether()
      expect(sha256(execFileSync(program, ['bmp:-', '-depth', '8', 'rgba:-'], { input: download.bytes }))).toBe(
        save.pixelHash,
      )
    })
  },
)

test('a doodle made in a 500×430 frame lands in its place, sharp, on a 4000×3000 base', async () => {
  const room = await enter(server().url, await createRoom(server().url, { width: 4000, height: 3000 }))
  room.stroke({ ...line(215), frame: [500, 430] })
  const alphas = (region) => room.read(region, { layer: 'doodle' }).data.filter((_, at) => at % 4 === 3)
  const [across, along] = [
    alphas({ x: 400, y: 0, width: 1, height: 3000 }),
    alphas({ x: 0, y: 1500, width: 4000, height: 1 }),
  ]

  // The brush is 8 × √(8 × 3000/430) = 59.8 pixels wide, and runs from (80, 1500) to (800, 1500).
  const extent = (row: Uint8Array) => [row.findIndex(Boolean), row.findLastIndex(Boolean)]
  expect([extent(across), extent(along)]).toEqual([
    [1470, 1529],
    [50, 829],
  ])
  expect(across.filter((alpha) => alpha > 0 && alpha < 255)).toHaveLength(2)
  await expectAgreement(room)
})

test('a saved BMP, uploaded again, can be doodled on and saved again', async () => {
  const first = await enter(server().url, await createRoom(server().url, { image: buildBmp(size) }))
  first.stroke(line(20))
  const saved = await first.save()
  const { bytes } = await first.downloadSave(saved.id)

  const second = await enter(server().url, await createRoom(server().url, { image: bytes }))
  expect(await hashOf(second)).toBe(saved.pixelHash)
  for (const room of [first, second]) room.stroke(line(40, '#0000ff'))
  expect((await expectAgreement(second)).pixelHash).toBe(await hashOf(first))
  expect([doodleAt(first, 50, 20), doodleAt(second, 50, 40)]).toEqual([RED, BLUE])
})
