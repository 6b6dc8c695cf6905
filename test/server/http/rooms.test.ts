import { createHash } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import sharp from 'sharp'
import { describe, expect, test } from 'vitest'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { startTestServer } from '../../support/server.ts'

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex')
const pixelAt = ({ width, data }, x, y) => [...data.subarray(4 * (y * width + x), 4 * (y * width + x + 1))]
const ORANGE = [255, 165, 0, 255]

describe('creating a room', () => {
  test('with no body gives a grey 500×430 room, its owner and its invites', async () => {
    const api = await startTestServer()
    const response = await api.request('POST', '/rooms')
    const room = await response.json()
    expect(response.status).toBe(201)
    expect(room).toMatchObject({ width: 500, height: 430, url: `${api.url}/r/${room.id}#token=${room.token}` })
    expect(room.invites.editor).not.toBe(room.invites.viewer)
    expect(await api.info(room)).toMatchObject({ id: room.id, entries: 1, role: 'owner', invites: room.invites })
    const [red, green, blue, alpha] = pixelAt(decodeBmp(await api.download(room, 'export.bmp')), 250, 200)
    expect([green, blue, alpha]).toEqual([red, red, 255])
  })

  test.each(['application/x-www-form-urlencoded', 'application/json', 'image/png', 'text/plain', 'nonsense;;'])(
    'takes the type from the bytes when the header says %s',
    async (type) => {
      const api = await startTestServer()
      const body = buildBmp({ width: 33, height: 7 })
      const room = await api.json('POST', '/rooms?name=photo.png', { body, headers: { 'content-type': type } })
      expect(Buffer.from(await api.download(room, 'export.bmp')).equals(body)).toBe(true)
    },
  )

  test('takes an image that comes in chunks, with no stated length', async () => {
    const api = await startTestServer()
    const file = buildBmp({ width: 301, height: 200 })
    const response = await fetch(`${api.url}/rooms`, {
      method: 'POST',
      body: new Blob([file]).stream(),
      duplex: 'half',
    })
    expect(sha256(await api.download(await response.json(), 'export.bmp'))).toBe(sha256(file))
  })

  test('refuses bad files by name and leaves nothing behind', async () => {
    const api = await startTestServer({ limits: { imageBytes: 200_000 } })
    const good = buildBmp({ width: 100, height: 100 })
    const huge = Buffer.from(good)
    huge.writeInt32LE(30_000, 18)
    huge.writeInt32LE(30_000, 22)
    const post = (body, query = '') => api.failure('POST', `/rooms${query}`, { body })
    expect(await post('hello')).toMatchObject({ status: 415, code: 'not-an-image' })
    expect(await post('hello'.repeat(30_000))).toMatchObject({ status: 415, code: 'not-an-image' })
    expect(await post(good.subarray(0, 5000))).toMatchObject({ status: 422, code: 'truncated-image' })
    expect(await post(huge)).toMatchObject({ status: 413, message: expect.stringContaining('imagePixels') })
    expect(await post(new Uint8Array(3_000_000))).toMatchObject({
      status: 413,
      message: expect.stringContaining('imageBytes'),
    })
    expect(await post(undefined, '?width=40000')).toMatchObject({
      status: 413,
      message: expect.stringContaining('imageSide'),
    })
    expect(await post(undefined, '?width=wide')).toMatchObject({
      status: 400,
      message: expect.stringContaining('width'),
    })
    expect(await api.services.storage.roomIds()).toEqual([])
    expect(readdirSync(join(api.data, 'files'))).toEqual([])
  })
})

describe('the base', () => {
  const line = {
    kind: 'stroke',
    frame: [500, 430],
    points: [
      [100, 215],
      [400, 215],
    ],
    size: 4,
  }

  test('a doodle from a 500×430 frame lands in place, sharp, on a 4000×3000 base that replaces the first', async () => {
    const api = await startTestServer()
    const room = await api.createRoom()
    await api.addEntries(room, [line])
    const white = await sharp({ create: { width: 4000, height: 3000, channels: 3, background: 'white' } })
      .png()
      .toBuffer()
    const info = await api.json('PUT', `/rooms/${room.id}/base?name=wall.png`, { token: room.token, body: white })
    expect(info).toMatchObject({ width: 4000, height: 3000, entries: 3, name: 'wall.png' })

    const picture = decodeBmp(await api.download(room, 'export.bmp'))
    const column = Array.from({ length: 3000 }, (_, y) => pixelAt(picture, 2000, y)[2])
    // 4 × √(8 × 3000/430) = 29.9 pixels wide, about y = 1500, with at most one soft pixel on each side.
    expect([column.findIndex((blue) => blue < 255), column.findLastIndex((blue) => blue < 255)]).toEqual([1485, 1514])
    expect(column.slice(1486, 1514)).toEqual(Array(28).fill(0))
    expect([784, 786, 3213, 3215].map((x) => pixelAt(picture, x, 1500)[2])).toEqual([255, 0, 0, 255])
  })

  test('a base change can be undone, and a file that does not open changes nothing', async () => {
    const api = await startTestServer()
    const room = await api.createRoom()
    const put = (body) => api.request('PUT', `/rooms/${room.id}/base`, { token: room.token, body })
    expect([(await put('no image')).status, (await put(undefined)).status]).toEqual([415, 415])
    await put(buildBmp({ width: 20, height: 10 }))
    expect(await api.info(room)).toMatchObject({ width: 20, entries: 2 })
    await api.addEntries(room, [{ kind: 'undo' }])
    await api.restart()
    expect(await api.info(room)).toMatchObject({ width: 500, entries: 3 })
  })

  test('a saved BMP, uploaded again, can be doodled on and saved again', async () => {
    const api = await startTestServer()
    const first = await api.createRoom()
    await api.addEntries(first, [line])
    const second = await api.createRoom(await api.download(first, `saves/${(await api.save(first)).id}/image`))
    await api.addEntries(second, [{ kind: 'stroke', points: [[50, 50]], size: 9, color: '#00f' }])
    const save = await api.save(second)
    const picture = decodeBmp(await api.download(second, `saves/${save.id}/image`))
    expect([pixelAt(picture, 250, 215), pixelAt(picture, 50, 50)]).toEqual([ORANGE, [0, 0, 255, 255]])
    expect(sha256(picture.data)).toBe(save.pixelHash)
  })

  test('a room continues in a new one that starts from its flattened picture', async () => {
    const api = await startTestServer({ limits: { roomEntries: 2 } })
    const room = await api.createRoom(undefined, '?name=wall.bmp')
    await api.addEntries(room, [line])
    const full = await api.failure('POST', `/rooms/${room.id}/entries`, { token: room.token, json: [line] })
    expect(full).toMatchObject({
      status: 409,
      code: 'room-full',
      message: expect.stringMatching(/roomEntries.*new room/),
    })
    const next = await api.json('POST', `/rooms/${room.id}/continue`, { token: room.token })
    expect(await api.info(next)).toMatchObject({ entries: 1, name: 'wall.bmp' })
    expect(sha256(await api.download(next, 'export.bmp'))).toBe(sha256(await api.download(room, 'export.bmp')))
  })
})

test('deleting a room removes its saves, and the images that no other room uses', async () => {
  const api = await startTestServer()
  const file = buildBmp({ width: 40, height: 40 })
  const [doomed, other] = [await api.createRoom(file), await api.createRoom(file)]
  await api.addEntries(doomed, [{ kind: 'stroke', points: [[5, 5]] }])
  await api.save(doomed)
  expect((await api.request('DELETE', `/rooms/${doomed.id}`, { token: doomed.token })).status).toBe(204)
  expect(await api.failure('GET', `/rooms/${doomed.id}`, doomed)).toMatchObject({ status: 404, code: 'room-not-found' })
  expect(readdirSync(join(api.data, 'files'))).toEqual([sha256(file)])
  expect(sha256(await api.download(other, 'export.bmp'))).toBe(sha256(file))
})

test('the OpenAPI document describes the routes, with their bodies and errors', async () => {
  const api = await startTestServer()
  const { paths } = await api.json('GET', '/openapi.json')
  expect(paths['/rooms'].post.requestBody.content).toHaveProperty(['application/octet-stream'])
  expect(paths['/rooms/{id}/entries'].post.requestBody.content['application/json'].schema.type).toBe('array')
  expect(paths['/rooms/{id}/saves/{save}/image'].get.responses['200'].content).toHaveProperty(['image/bmp'])
  expect(paths['/rooms/{id}/export.png'].get.parameters.map(({ name }) => name)).toEqual([
    'token',
    'width',
    'layer',
    'upto',
    'id',
  ])
  expect(await api.failure('GET', '/nowhere')).toMatchObject({ status: 404, code: 'not-found' })
  expect(await api.failure('GET', '/rooms/%zz')).toMatchObject({ status: 400, code: 'bad-request' })
})
