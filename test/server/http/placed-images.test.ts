import { readdirSync } from 'node:fs'
import sharp from 'sharp'
import { expect, test } from 'vitest'
import { PlacedImages } from '../../../server/render/placed-images.ts'
import { deleteExpiredUploads, UPLOAD_LIFE_MS } from '../../../server/rooms/uploads.ts'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import { cut } from '../../../shared/raster/cut.ts'
import { halveTimes } from '../../../shared/raster/image-source.ts'
import { averageCells } from '../../../shared/raster/mosaic.ts'
import { sha256 } from '../../client/sdk/clients.ts'
import { madeImage } from '../../support/made-images.ts'
import { rawSocket, updateOf } from '../../support/raw-socket.ts'
import { startTestServer } from '../../support/server.ts'

const photo = madeImage({ width: 60, height: 40 }, false)
const BOX = { x: 20, y: 30, width: 60, height: 40 }
const box = [20, 30, 60, 40]

async function setUp(options = {}) {
  const api = await startTestServer(options)
  const room = await api.createRoom(undefined, '?width=300&height=200')
  const upload = (body = encodeBmp(photo), { id, token } = room) =>
    api.json('POST', `/rooms/${id}/images`, { token, body })
  const pixelsOf = async (query = '', pass = room) => decodeBmp(await api.download(pass, `export.bmp${query}`))
  const refusal = (json, { id, token } = room) => api.failure('POST', `/rooms/${id}/entries`, { token, json: [json] })
  const files = () => api.services.storage.listFiles(room.id)
  return { api, room, upload, pixelsOf, refusal, files }
}

test('an upload is placed, and is in exports, history, fills, timelapses and archives until its rooms go', async () => {
  const { api, room, upload, pixelsOf, files } = await setUp()
  const png = await sharp(photo.data, { raw: { ...BOX, channels: 4 } })
    .png()
    .toBuffer()
  const { image, ...size } = await upload(`data:image/png;base64,${png.toString('base64')}` as never)
  expect(size).toEqual({ width: 60, height: 40 })
  // The fill comes in the same request, while the image is still an upload.
  await api.addEntries(room, [
    { kind: 'image', image, box },
    { kind: 'fill', at: [1, 1], color: 'white', tolerance: 0 },
  ])
  await api.restart()
  const inner = { x: 5, y: 5, width: 50, height: 30 }
  const innerOf = (pixels) => sha256(cut(cut(pixels, BOX), inner).data)
  expect(innerOf(await pixelsOf())).toBe(sha256(cut(photo, inner).data))
  expect(cut(await pixelsOf('?upto=2'), BOX).data).toEqual(photo.data)
  expect(cut(await pixelsOf('?upto=1'), BOX).data).not.toEqual(photo.data)
  const half = cut(await pixelsOf('?upto=2&width=150'), { x: 10, y: 15, width: 30, height: 20 })
  expect(half.data).toEqual(halveTimes(photo, 1).data)
  expect((await files()).filter((name) => name.includes(image))).toEqual([`image/${image}`])

  const { id } = await api.json('POST', `/rooms/${room.id}/timelapses`, { token: room.token, json: { format: 'gif' } })
  await api.json('GET', `/rooms/${room.id}/timelapses/${id}?wait=30`, { token: room.token })
  expect((await sharp(await api.download(room, `timelapses/${id}/image`)).metadata()).pages).toBe(3)

  const restored = await api.json('POST', '/archives', { body: await api.download(room, 'archive') })
  expect(sha256((await pixelsOf('', restored)).data)).toBe(sha256((await pixelsOf()).data))

  const stored = () => readdirSync(api.data, { recursive: true }).filter((name) => name.includes(image))
  expect(stored()).toHaveLength(1)
  for (const each of [room, restored]) await api.request('DELETE', `/rooms/${each.id}`, { token: each.token })
  await expect.poll(stored).toEqual([])
})

test('on a cropped and turned picture an image is upright, and a mosaic is of what shows', async () => {
  const { api, room, upload, pixelsOf } = await setUp()
  const { image } = await upload()
  await api.addEntries(room, [
    { kind: 'crop', box: [7, 9, 250, 181] },
    { kind: 'turn', degrees: 90, flip: 'horizontal' },
    { kind: 'image', image, box },
  ])
  expect(cut(await pixelsOf(), BOX).data).toEqual(photo.data)
  await api.addEntries(room, [{ kind: 'filter', filter: 'invert' }])
  const area = { x: 10, y: 20, width: 45, height: 33 }
  const before = cut(await pixelsOf(), area)
  await api.addEntries(room, [{ kind: 'pixelate', box: [10, 20, 45, 33], cell: 10 }])
  const after = cut(await pixelsOf(), area)
  expect(averageCells(after, 10)).toEqual(averageCells(before, 10))
  expect(new Set(new Uint32Array(after.data.buffer)).size).toBeLessThanOrEqual(20)
  await api.addEntries(room, [{ kind: 'undo' }])
  expect(cut(await pixelsOf(), area).data).toEqual(before.data)
})

test("an unknown image, another room's, a wrong size and a bad mosaic are refused by name", async () => {
  const { api, room, upload, refusal, files } = await setUp()
  const other = await api.createRoom()
  const { image } = await upload()
  const unknown = { status: 422, code: 'unknown-image' }
  expect(await refusal({ kind: 'image', image: '0'.repeat(64), box })).toMatchObject(unknown)
  expect(await refusal({ kind: 'image', image, box }, other)).toMatchObject(unknown)
  for (const json of [
    { kind: 'image', image, box: [0, 0, 0, 5] },
    { kind: 'pixelate', box: [400, 0, 5, 5] },
    { kind: 'pixelate', box, cell: 1 },
  ]) {
    expect(await refusal(json)).toMatchObject({ status: 422, code: 'invalid-entry' })
  }
  const notAnImage = { token: room.token, body: 'Not an image, but long enough to be looked at.' }
  expect(await api.failure('POST', `/rooms/${room.id}/images`, notAnImage)).toMatchObject({ code: 'not-an-image' })

  const entry = { kind: 'image', author: room.author, clock: 2, frame: [300, 200], color: 255, image, box }
  for (const [fields, code] of [
    [{ width: 61, height: 40 }, 'invalid-entry'],
    [{ width: 60, height: 40, image: '1'.repeat(64) }, 'unknown-image'],
  ] as const) {
    const socket = await rawSocket(api.url, room).ready()
    socket.sendUpdate(updateOf({ k: { ...entry, ...fields } }))
    expect((await socket.closed).reason).toContain(code)
  }
  expect((await api.info(room)).entries).toBe(1)
  expect(await files()).not.toContain(`image/${image}`)
})

test('an upload that is never placed expires, and those that wait are bounded by roomBytes', async () => {
  const { api, room, upload, refusal, files } = await setUp({ limits: { roomBytes: 400_000 } })
  const imageOf = (width: number) => encodeBmp(madeImage({ width, height: 200 }, false))
  const [kept, left] = [await upload(), await upload(imageOf(300))]
  await expect(upload(imageOf(301))).rejects.toThrow(/room-full/)
  await api.addEntries(room, [{ kind: 'image', image: kept.image }])
  expect(await deleteExpiredUploads(api.services.storage, room.id)).toMatchObject([left])
  await deleteExpiredUploads(api.services.storage, room.id, Date.now() + UPLOAD_LIFE_MS)
  expect((await files()).join()).not.toContain(left.image)
  expect(await files()).toContain(`image/${kept.image}`)
  expect(await refusal({ kind: 'image', image: left.image })).toMatchObject({ code: 'unknown-image' })
})

test('a worker that cannot hold whole levels holds the parts that it needs, with the same pixels', async () => {
  const pixels = madeImage({ width: 301, height: 203 }, true)
  const file = encodeBmp(pixels)
  const images = new PlacedImages({ image: async () => file }, 20_000)
  for (const level of [0, 1, 2, 7]) {
    const whole = halveTimes(pixels, level)
    const region = { x: 1, y: whole.height >> 1, width: whole.width - 1, height: 1 }
    const part = { image: sha256(file), width: 301, height: 203, level, region }
    await images.load([part])
    expect(images.source(part)).toEqual(cut(whole, region))
    expect(images.bytes).toBeLessThanOrEqual(20_000)
  }
})
