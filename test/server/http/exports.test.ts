import { cpSync } from 'node:fs'
import sharp from 'sharp'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import { largestDifference, meanDifference, photo, screenshot } from '../../support/made-pictures.ts'
import { launchServer, scratchFolder, startTestServer, type TestServer } from '../../support/server.ts'
import { decodePng as decode, gradient, pixelAt } from '../render/rooms.ts'

const line = (color: string) => ({
  kind: 'stroke',
  color,
  size: 2,
  points: [
    [10, 50],
    [190, 50],
  ],
})

let api: TestServer
beforeAll(async () => {
  api = await launchServer()
})
afterAll(() => api.dispose())

describe.for([
  ['jpg', 'jpeg'],
  ['webp', 'webp'],
])('export.%s', ([extension, format]) => {
  const route = `export.${extension}`

  test('is a small file of that type, close to the picture, in which a thin red line stays red', async () => {
    const room = await api.createRoom(encodeBmp(photo(300, 200)), '?name=lake.png')
    await api.addEntries(room, [line('#f00')])
    const { headers } = await api.request('GET', `/rooms/${room.id}/${route}`, room)
    expect(headers.get('content-type')).toBe(`image/${format}`)
    expect(headers.get('content-disposition')).toContain(`lake.${extension}`)
    const [file, png] = [await api.download(room, route), await api.download(room, 'export.png')]
    expect(await sharp(file).metadata()).toMatchObject({ format, width: 300, height: 200 })
    expect(file.length).toBeLessThan(png.length / 4)
    const pixels = await decode(file)
    expect(meanDifference(pixels, await decode(png))).toBeLessThan(4)
    const [red, green, blue] = pixelAt(pixels, 100, 50)
    // The line lies across two rows of WebP's half-resolution colour, which is the worst case.
    expect(red - Math.max(green, blue)).toBeGreaterThan(format === 'webp' ? 90 : 190)
  })

  test('takes a quality from 1 to 100', async () => {
    const room = await api.createRoom(encodeBmp(photo(300, 200)))
    const sizes = []
    for (const quality of [1, 60, 100]) sizes.push((await api.download(room, `${route}?quality=${quality}`)).length)
    expect(sizes[0] < sizes[1] && sizes[1] < sizes[2]).toBe(true)
    for (const quality of ['0', '101', '0.8', 'best']) {
      const failure = await api.failure('GET', `/rooms/${room.id}/${route}?quality=${quality}`, room)
      expect(failure).toMatchObject({ status: 400, code: 'bad-request', message: expect.stringContaining('quality') })
    }
  })

  test("keeps a screenshot's text clean", async () => {
    const pixels = screenshot(300, 200)
    const exported = await decode(await api.download(await api.createRoom(encodeBmp(pixels)), route))
    expect(largestDifference(exported, pixels)).toBeLessThanOrEqual(format === 'webp' ? 0 : 32)
  })
})

test('transparency goes on white in a JPEG, and stays in a WebP', async () => {
  const room = await api.createRoom(gradient(64, 64, { blue: 0, alpha: 51 }))
  const [, , blue, alpha] = pixelAt(await decode(await api.download(room, 'export.jpg')), 32, 32)
  expect([Math.abs(blue - 204) <= 2, alpha]).toEqual([true, 255])
  expect(pixelAt(await decode(await api.download(room, 'export.webp')), 32, 32)[3]).toBe(51)
  expect(pixelAt(await decode(await api.download(room, 'export.jpg?layer=doodle')), 5, 5)).toEqual([255, 255, 255, 255])
})

test("a JPEG and a WebP carry the base's DPI", async () => {
  const room = await api.createRoom(gradient(64, 64))
  expect(await sharp(await api.download(room, 'export.jpg')).metadata()).toMatchObject({ density: 300 })
  const { exif } = await sharp(await api.download(room, 'export.webp')).metadata()
  const rational300 = 'e0930400e8030000' // 300,000 over 1,000
  expect(exif?.toString('hex')).toContain(rational300.repeat(2))
})

test('a size that WebP cannot hold is refused, with a width that it can', async () => {
  const room = await api.createRoom(undefined, '?width=20&height=20000')
  expect(await api.failure('GET', `/rooms/${room.id}/export.webp`, room)).toMatchObject({
    status: 413,
    code: 'image-too-large',
    message: expect.stringContaining('a width of 16 or less'),
  })
  expect(await sharp(await api.download(room, 'export.webp?width=16')).metadata()).toMatchObject({ height: 16_000 })
})

test('an ETag outlasts a restart, but not a restore after which other entries were drawn', async () => {
  const [data, backup] = [scratchFolder(), scratchFolder()]
  const server = await startTestServer({ data })
  const room = await server.createRoom()
  const get = (etag = '') =>
    server.request('GET', `/rooms/${room.id}/export.png`, { token: room.token, headers: { 'if-none-match': etag } })
  await server.stop()
  cpSync(data, backup, { recursive: true })
  await server.restart()
  await server.addEntries(room, [line('#f00')])
  const etag = (await get()).headers.get('etag')
  await server.restart()
  expect((await get(etag)).status).toBe(304)

  await server.restart({ data: backup })
  await server.addEntries(room, [line('#00f')])
  expect([(await get(etag)).status, (await get(etag)).status]).toEqual([200, 200])
})
