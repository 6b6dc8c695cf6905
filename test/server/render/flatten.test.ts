import sharp from 'sharp'
import { describe, expect, test } from 'vitest'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { decodePng, gradient, pixelAt, rendererForFile, sha256, TestRoom } from './rooms.ts'

const renderer = rendererForFile()
const RED = 0xff0000ff

function doodled(image = gradient(301, 290)) {
  const room = new TestRoom(image)
  room.scribble(60)
  return room
}

describe('bases', () => {
  test('an upload comes back as a hashed BMP', async () => {
    const png = await sharp({ create: { width: 5, height: 3, channels: 3, background: '#102030' } })
      .png()
      .toBuffer()
    const { width, height, image, original } = await renderer.prepareBase(png)
    expect([width, height, image.hash, original]).toEqual([5, 3, sha256(image.bytes), undefined])
    expect(pixelAt(decodeBmp(image.bytes), 4, 2)).toEqual([16, 32, 48, 255])
  })

  test('a blank base has the size that was asked for', async () => {
    const { image, ...size } = await renderer.blankBase({ width: 7, height: 9 })
    expect(size).toEqual({ width: 7, height: 9 })
    expect(decodeBmp(image.bytes)).toMatchObject(size)
  })

  test('refusals keep their names', async () => {
    await expect(renderer.prepareBase(Buffer.from('Dear reader, hello'))).rejects.toMatchObject({
      code: 'not-an-image',
    })
    await expect(renderer.blankBase({ width: 1e5, height: 1 })).rejects.toMatchObject({ code: 'image-too-large' })
  })
})

describe('at the size of the base', () => {
  test('an untouched room gives its file byte for byte', async () => {
    const file = Buffer.concat([gradient(301, 290), Buffer.from('bytes after the pixels')])
    const result = await renderer.flatten(new TestRoom(file).source, { format: 'bmp', hashed: true })
    expect(sha256(result.bytes)).toBe(sha256(file))
    expect(result).toMatchObject({ width: 301, height: 290, name: 'first.bmp', hash: sha256(file) })
  })

  test.each([255, 100])('BMP, PNG and pixelHash agree with a plain replay on a base of alpha %d', async (alpha) => {
    const file = gradient(301, 290, { alpha })
    const room = doodled(file)
    room.add({ kind: 'filter', filter: 'invert' })
    const expected = sha256(room.pixels().data)
    const bmp = await renderer.flatten(room.source, { format: 'bmp', hashed: true })
    const png = await renderer.flatten(room.source, { format: 'png', hashed: true })
    expect([sha256(decodeBmp(bmp.bytes).data), bmp.pixelHash]).toEqual([expected, expected])
    expect([sha256((await decodePng(png.bytes)).data), png.pixelHash]).toEqual([expected, expected])
    expect(expected).not.toBe(sha256(decodeBmp(file).data))
    expect(bmp.bytes.subarray(0, 54)).toEqual(file.subarray(0, 54))
    expect((await sharp(png.bytes).metadata()).density).toBe(300)
  })

  test('the base in force is the only one fetched, after an undo and under upto', async () => {
    const room = doodled()
    const second = room.setBase(gradient(120, 200), 'second.bmp')
    room.add({ kind: 'undo', target: second })
    const expected = [
      [undefined, 'first.bmp'],
      [0, 'first.bmp'],
      [30, 'first.bmp'],
      [62, 'second.bmp'],
      [999, 'first.bmp'],
    ] as const
    for (const [upto, name] of expected) {
      const result = await renderer.flatten(room.source, { format: 'bmp', upto, hashed: true })
      expect(result).toMatchObject({ name, pixelHash: sha256(room.pixels(upto).data) })
    }
    expect(room.fetched).toHaveLength(expected.length)
    expect(await renderer.flatten(room.source, { format: 'bmp', upto: 62, width: 60 })).toMatchObject({ height: 100 })
  })

  test('a BMP with a colour profile keeps it, and every pixel that was not drawn on', async () => {
    const tagged = await sharp({ create: { width: 1, height: 1, channels: 3, background: 'red' } })
      .withIccProfile('p3')
      .png()
      .toBuffer()
    const profile = (await sharp(tagged).metadata()).icc ?? Buffer.of()
    const plain = gradient(40, 40, { alpha: 254 })
    const upload = Buffer.concat([plain, profile])
    upload.write('DEBM', 70, 'latin1')
    upload.writeUInt32LE(plain.length - 14, 126)
    upload.writeUInt32LE(profile.length, 130)
    const { image, original } = await renderer.prepareBase(new Uint8Array(upload))
    expect(original?.hash).toBe(sha256(upload))

    const room = new TestRoom(image.bytes, original?.bytes)
    room.add(room.line([[20, 5]], RED, 4))
    const { bytes } = await renderer.flatten(room.source, { format: 'bmp' })
    const changed = [...bytes].filter((byte, at) => byte !== upload[at]).length
    expect(bytes.length).toBe(upload.length)
    expect(changed).toBeGreaterThan(0)
    expect(changed).toBeLessThanOrEqual(6 * 6 * 4)
  })

  test('a wrong image, unreadable entries or no base is a damaged room', async () => {
    const room = doodled()
    const sources = [
      () => ({ ...room.source(), image: async () => gradient(301, 290, { blue: 1 }) }),
      () => ({ ...room.source(), update: room.update().slice(0, 99) }),
      () => ({ ...room.source(), update: room.update(1) }),
    ]
    for (const source of sources) {
      await expect(renderer.flatten(source, { format: 'bmp' })).rejects.toMatchObject({ code: 'room-damaged' })
    }
  })
})

describe('other sizes and layers', () => {
  test.each([255, 100])('a wider export keeps the aspect and draws the doodles sharp (alpha %d)', async (alpha) => {
    const room = new TestRoom(gradient(100, 50, { alpha }))
    room.add({ kind: 'shape', shape: 'line', frame: [100, 50], color: RED, size: 2, from: [0, 20], to: [100, 20] })
    const pixels = decodeBmp((await renderer.flatten(room.source, { format: 'bmp', width: 1000 })).bytes)
    expect(pixels).toMatchObject({ width: 1000, height: 500 })
    expect(pixelAt(pixels, 500, 190)).toEqual([255, 0, 0, 255])
    const [red, green, blue, opacity] = pixelAt(pixels, 500, 188)
    expect(Math.max(...[red - 127, green - 96, blue - 200, opacity - alpha].map(Math.abs))).toBeLessThan(6)
  })

  test('a sliver of an export is still one pixel high', async () => {
    const { bytes } = await renderer.flatten(new TestRoom(gradient(400, 3)).source, { format: 'png', width: 2 })
    expect(await decodePng(bytes)).toMatchObject({ width: 2, height: 1 })
  })

  test.each([20_000, 1e9])('a width of %d is refused before the base is fetched', async (width) => {
    const room = doodled()
    await expect(renderer.flatten(room.source, { format: 'png', width })).rejects.toMatchObject({
      code: 'image-too-large',
    })
    expect(room.fetched).toEqual([])
  })

  test.each(['bmp', 'png'] as const)('the doodle layer as %s is transparent and needs no base', async (format) => {
    const room = new TestRoom(gradient(50, 300))
    room.add(room.line([[25, 200]], RED))
    const { bytes } = await renderer.flatten(room.source, { format, layer: 'doodle' })
    const pixels = format === 'bmp' ? decodeBmp(bytes) : await decodePng(bytes)
    expect(pixelAt(pixels, 25, 200)).toEqual([255, 0, 0, 255])
    expect(pixelAt(pixels, 25, 100)[3]).toBe(0)
    expect(room.fetched).toEqual([])
  })
})
