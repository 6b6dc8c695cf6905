import sharp from 'sharp'
import { describe, expect, onTestFinished, test } from 'vitest'
import { Renderer } from '../../../server/render/renderer.ts'
import { DEFAULT_IMAGE_LIMITS } from '../../../shared/limits.ts'
import type { Pixels } from '../../../shared/pixels.ts'
import { gradient, pixelAt, rendererForFile, sha256, TestRoom } from './rooms.ts'

const renderer = rendererForFile()
const ignore = () => {}

async function play(bytes: Uint8Array) {
  const image = sharp(bytes, { animated: true })
  const { width, height: all, pages = 1, delay, loop } = await image.metadata()
  const data = await image.ensureAlpha().raw().toBuffer()
  const length = data.length / pages
  const frames = Array.from({ length: pages }, (_, page) => ({
    width,
    height: all / pages,
    data: data.subarray(page * length, (page + 1) * length),
  }))
  return { frames, delay, loop }
}

function meanError(actual: Pixels, expected: Pixels) {
  return expected.data.reduce((sum, byte, at) => sum + Math.abs(byte - actual.data[at]), 0) / expected.data.length
}

describe.each([
  ['webp', 0],
  ['gif', 3],
] as const)('%s', (format, tolerance) => {
  test('each frame is the room at that entry, through undo, filter, clear and a new base', async () => {
    const room = new TestRoom(gradient(121, 81))
    const red = room.add(room.line([[31, 31]], 0xff0000ff, 41))
    const green = room.add(room.line([[91, 51]], 0x00ff0080, 41))
    room.add({ kind: 'undo', target: red })
    room.add({ kind: 'filter', filter: 'invert' })
    room.setBase(gradient(121, 81, { blue: 0 }), 'second.bmp')
    room.add({ kind: 'clear', targets: [green] })
    const progress: number[] = []
    const result = await renderer.timelapse(room.source, { format, frames: 100 }, (done) => progress.push(done))

    expect(result).toMatchObject({ width: 121, height: 81, name: 'second.bmp', hash: sha256(result.bytes) })
    expect(progress).toEqual([1, 2, 3, 4, 5, 6, 7].map((done) => done / 7))
    const { frames, delay, loop } = await play(result.bytes)
    expect([delay, loop]).toEqual([[80, 80, 80, 80, 80, 80, 2000], 0])
    for (const [index, frame] of frames.entries()) {
      expect(meanError(frame, room.pixels(index + 1))).toBeLessThanOrEqual(tolerance)
    }
  })

  test('a doodle is where it was drawn until its edit, and back there after the undo', async () => {
    const room = new TestRoom(gradient(121, 81))
    const targets = [room.add(room.line([[31, 31]], 0xff0000ff, 21))]
    const move = room.add({ kind: 'edit', targets, transforms: [1, 0, 0, 1, 60, 0] })
    room.add({ kind: 'edit', targets, rgb: 0x00ff00, partOf: move })
    room.add({ kind: 'undo', target: move })
    const { frames } = await play((await renderer.timelapse(room.source, { format, frames: 100 }, ignore)).bytes)
    const inkAt = (frame: Pixels, x: number) => {
      const [red, green, blue] = pixelAt(frame, x, 31)
      return red + green + blue > 270 || Math.max(red, green) < 245 ? '-' : red > green ? 'R' : 'G'
    }
    expect(frames.map((frame) => inkAt(frame, 31) + inkAt(frame, 91))).toEqual(['--', 'R-', '-R', '-G', 'R-'])
  })

  test.each([1, 12])('a long history in %d frames ends on the room as it is now', async (count) => {
    const room = new TestRoom(gradient(200, 120))
    room.scribble(100)
    const { frames } = await play((await renderer.timelapse(room.source, { format, frames: count }, ignore)).bytes)
    expect(frames).toHaveLength(count)
    expect(meanError(frames[count - 1], room.pixels())).toBeLessThanOrEqual(tolerance)
  })

  test('an earlier base of another shape is centred on white, with its doodles in place', async () => {
    const room = new TestRoom(gradient(100, 200, { alpha: 0 }))
    room.add(room.line([[25, 100]], 0x000000ff, 20))
    room.setBase(gradient(400, 200), 'wide.bmp')
    const { frames } = await play(
      (await renderer.timelapse(room.source, { format, frames: 9, width: 200 }, ignore)).bytes,
    )
    const isBlack = (frame: number, x: number) => Math.max(...pixelAt(frames[frame], x, 50).slice(0, 3)) < 20
    expect(frames.map(({ width, height }) => [width, height])).toEqual(Array(3).fill([200, 100]))
    expect(frames[0].data.every((byte) => byte === 255)).toBe(true)
    expect([isBlack(1, 87), isBlack(1, 50), isBlack(2, 87), isBlack(2, 50)]).toEqual([true, false, false, true])
  })
})

test('by default it is at most 640 wide and 3840 high', async () => {
  const sizeFor = (width: number, height: number) =>
    renderer.timelapse(new TestRoom(gradient(width, height)).source, { format: 'webp', frames: 5 }, ignore)
  expect(await sizeFor(1280, 100)).toMatchObject({ width: 640, height: 50 })
  expect(await sizeFor(20, 7680)).toMatchObject({ width: 10, height: 3840 })
})

test.each([
  [{ frames: 601 }, 'bad-request'],
  [{ frames: 0 }, 'bad-request'],
  [{ frames: 5, width: 1921 }, 'bad-request'],
  [{ frames: 5, width: 1000 }, 'image-too-large'],
])('%j is refused for a tall room', async (options, code) => {
  const { source } = new TestRoom(gradient(10, 100))
  await expect(renderer.timelapse(source, { format: 'gif', ...options }, ignore)).rejects.toMatchObject({ code })
})

test('a file that outgrows the limit is refused as it does', async () => {
  const strict = new Renderer({ limits: { ...DEFAULT_IMAGE_LIMITS, imageBytes: 20_000 } })
  onTestFinished(() => strict.close())
  const room = new TestRoom(gradient(200, 120))
  room.scribble(500)
  await expect(strict.timelapse(room.source, { format: 'gif', frames: 50 }, ignore)).rejects.toMatchObject({
    code: 'image-too-large',
  })
})

test('an abort in the middle of encoding stops it, and the next one works', async () => {
  const room = new TestRoom(gradient(640, 480))
  room.scribble(300)
  const controller = new AbortController()
  const options = { format: 'gif', frames: 300, signal: controller.signal } as const
  await expect(renderer.timelapse(room.source, options, () => controller.abort())).rejects.toMatchObject({
    name: 'AbortError',
  })
  expect(await renderer.timelapse(room.source, { format: 'gif', frames: 2 }, ignore)).toMatchObject({ width: 640 })
})
