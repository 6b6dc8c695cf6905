import { spawnSync } from 'node:child_process'
import sharp from 'sharp'
import { describe, expect, test } from 'vitest'
import type { Pixels, Room, TurnOptions } from '../../../client/sdk/index.ts'
import { parseHeader } from '../../../shared/bmp/header.ts'
import { decodeBmp, encodeBmp, flatten } from '../../../shared/index.ts'
import { cut } from '../../../shared/raster/cut.ts'
import { halve } from '../../../shared/raster/halve.ts'
import { largestDifference, meanDifference, photo, pictureOf } from '../../support/made-pictures.ts'
import { describeWith, findImageMagick } from '../../support/programs.ts'
import {
  CLEAR,
  collect,
  doodleAt,
  enter,
  expectAgreement,
  hashOf,
  line,
  pair,
  RED,
  sha256,
  sharedServer,
} from './clients.ts'

const server = sharedServer()
const BASE = photo(301, 203)
const BOX = [33, 21, 203, 131] as const
const ORIENTATIONS: [TurnOptions | undefined, string[]][] = [
  [undefined, []],
  [{ degrees: 90 }, ['-rotate', '90']],
  [{ degrees: 180 }, ['-rotate', '180']],
  [{ degrees: 270 }, ['-rotate', '270']],
  [{ flip: 'horizontal' }, ['-flop']],
  [{ flip: 'vertical' }, ['-flip']],
  [{ degrees: 90, flip: 'horizontal' }, ['-rotate', '90', '-flop']],
  [{ degrees: 90, flip: 'vertical' }, ['-rotate', '90', '-flip']],
]

async function roomOf(base = BASE) {
  const created = await server().createRoom(encodeBmp(base, { density: { x: 3000, y: 5000 } }))
  return { created, room: await enter(server().url, created) }
}

/** Runs `check` on the cropped picture in each orientation. */
async function inEachOrientation(room: Room, check: (magick: string[]) => Promise<void> | void) {
  room.crop({ box: BOX })
  for (const [turn, magick] of ORIENTATIONS) {
    if (turn) room.turn(turn)
    await check(magick)
    if (turn) room.undo()
  }
}

const whole = ({ size }: Pick<Room, 'size'>) => ({ x: 0, y: 0, ...size })
const corner = (room: Room) => room.read({ x: 0, y: 0, width: 120, height: 120 }, { layer: 'doodle' })

async function decode(file: Uint8Array): Promise<Pixels> {
  const { data, info } = await sharp(file).ensureAlpha().raw().toBuffer({ resolveWithObject: true })
  return { width: info.width, height: info.height, data }
}

describeWith(
  { name: 'ImageMagick', found: findImageMagick(), install: 'apt install imagemagick' },
  'a crop and a turn',
  (magick) => {
    test("equal ImageMagick's in the SDK, in saves, in exports and in flatten", async () => {
      const { created, room } = await roomOf()
      const written = collect(room, 'entries')
      room.stroke(line(50))
      const input = encodeBmp(await room.pixels())
      const base = { kind: 'base', image: '0'.repeat(64), width: 301, height: 203, author: 'a', clock: 1 }
      await inEachOrientation(room, async (steps) => {
        const args = ['bmp:-', '-crop', '203x131+33+21', '+repage', ...steps, '-depth', '8', 'rgba:-']
        const expected = sha256(spawnSync(magick, args, { input }).stdout)
        const save = await expectAgreement(room)
        expect(save).toMatchObject({ ...room.size, pixelHash: expected })
        expect(await server().info(created)).toMatchObject(room.size)
        const bmp = await server().download(created, 'export.bmp')
        expect(parseHeader(bmp).density).toEqual(room.size.width === 203 ? { x: 3000, y: 5000 } : { x: 5000, y: 3000 })
        const pairs = written.flat().map(({ key, entry }) => [key, entry] as const)
        const pictures = [
          decodeBmp(bmp),
          await decode(await server().download(created, 'export.png')),
          await room.readScaled(whole(room)),
          flatten([['base', base], ...pairs], BASE),
        ]
        expect(pictures.map(({ data }) => sha256(data))).toEqual(pictures.map(() => expected))
      })
    })
  },
)

describe('on a cropped and turned picture', () => {
  test('doodles and edits look as they do on a plain one, from the SDK and over HTTP', async () => {
    const draw = async ({ created, room }: Awaited<ReturnType<typeof roomOf>>) => {
      const arrow = room.shape({ shape: 'arrow', from: [10, 20], to: [50, 30], size: 4 })
      const pen = room.beginStroke({ color: 'blue', size: 1, hard: true })
      pen.add([5, 110])
      pen.add([60, 110])
      pen.end()
      await room.edit({ targets: [arrow], rotate: 90, move: [7, 13] })
      const [copy] = room.duplicate({ targets: [arrow], move: [30, 2] })
      await room.edit({ targets: [copy], to: [110, 9] })
      const text = await room.text({ text: 'Fg', at: [70, 70] })
      const { keys } = await server().addEntries(created, [
        {
          kind: 'stroke',
          points: [
            [180, 100],
            [230, 130],
          ],
          size: 6,
          frame: [2 * room.size.width, 2 * room.size.height],
        },
        { kind: 'shape', shape: 'rectangle', from: [8, 70], to: [40, 100], size: 4, color: 'black', hard: true },
        { kind: 'fill', at: [20, 80], tolerance: 60, color: 'red' },
      ])
      await server().addEntries(created, [{ kind: 'edit', targets: [keys[0]], scale: [0.5, 1], move: [0, -9] }])
      await expectAgreement(room)
      await room.edit({ targets: [text], text: 'Fy' })
      const seen = {
        pixels: corner(room),
        answers: [room.authorAt([5, 110]) === room.author, room.authorAt([5, 111]), room.doodlesAt([20, 80]).length],
        described: [
          room.doodle(copy)?.to,
          room.doodle(copy)?.rotation,
          room.doodle(text)?.at,
          room.doodle(text)?.rotation,
        ],
      }
      room.clear()
      return seen
    }
    const plain = await draw(await roomOf())
    expect(plain.answers).toEqual([true, undefined, 1])
    for (const [turn] of ORIENTATIONS) {
      const turned = await roomOf()
      turned.room.crop({ box: BOX })
      if (turn) turned.room.turn(turn)
      const { pixels, answers, described } = await draw(turned)
      expect(largestDifference(pixels, plain.pixels), JSON.stringify(turn)).toBeLessThanOrEqual(1)
      expect({ answers, described }).toEqual({ answers: plain.answers, described: plain.described })
    }
  })

  test('a text is one step of undo', async () => {
    const { room } = await roomOf()
    room.turn({ degrees: 90 })
    const before = await hashOf(room)
    await room.text({ text: 'Up', at: [10, 10] })
    expect(await hashOf(room)).not.toBe(before)
    room.undo()
    expect(await hashOf(room)).toBe(before)
  })

  test('a fill does not go round a line through what is cropped away', async () => {
    const { created, room } = await roomOf(pictureOf(200, 200, () => [255, 255, 255, 255]))
    room.stroke(line(50, 'black'))
    room.crop({ box: [20, 10, 60, 90] })
    room.turn({ flip: 'vertical' })
    await room.fill({ at: [5, 0], color: 'red' })
    expect([doodleAt(room, 59, 30), doodleAt(room, 30, 80)]).toEqual([RED, CLEAR])
    const filled = await hashOf(room)
    room.undo()
    await room.stored()
    await server().addEntries(created, [{ kind: 'fill', at: [5, 0], color: 'red' }])
    expect((await expectAgreement(room)).pixelHash).toBe(filled)
  })

  test('a reduced view is not shifted, has no seams, and reports where it changes', async () => {
    // Four levels a pixel, so that a shift of half a reduced pixel is plain to see.
    const { room } = await roomOf(
      pictureOf(301, 203, (x, y) => [Math.abs(((x * 4) % 510) - 255), Math.abs(((y * 4) % 510) - 255), 0, 255]),
    )
    const view = room.view({ scale: 0.25 })
    await inEachOrientation(room, async () => {
      view.watch(whole(view))
      await view.loaded()
      const shown = view.read(whole(view))
      expect(meanDifference(shown, halve(halve(await room.pixels())))).toBeLessThan(0.5)
      expect((await room.readScaled(whole(room), { scale: 0.25 })).data).toEqual(shown.data)
      const piece = { x: 7, y: 5, width: view.size.width - 7, height: 11 }
      expect(view.read(piece).data).toEqual(cut(shown, piece).data)

      const stop = view.on('change', (regions) => {
        for (const { x, y, width, height } of regions) {
          for (let row = y; row < y + height; row++)
            shown.data.set(view.read({ x, y: row, width, height: 1 }).data, 4 * (row * shown.width + x))
        }
      })
      room.stroke(line(30))
      await expect.poll(() => sha256(shown.data)).toBe(sha256(view.read(whole(view)).data))
      stop()
      room.undo()
    })
  })

  test('exports at any width, timelapses, history and a continued room follow', async () => {
    const { created, room } = await roomOf()
    room.stroke(line(50))
    room.crop({ box: [20, 30, 30, 40] })
    room.turn({ degrees: 90 })
    await room.stored()
    const enlarged = await decode(await server().download(created, 'export.png?width=400&layer=doodle'))
    const pixelOf = (x: number) => [...cut(enlarged, { x, y: 150, width: 1, height: 1 }).data]
    expect(enlarged).toMatchObject({ width: 400, height: 300 })
    expect([159, 160, 239, 240].map(pixelOf)).toEqual([CLEAR, RED, RED, CLEAR])
    const reduced = await decode(await server().download(created, 'export.png?width=20'))
    expect(meanDifference(reduced, halve(await room.pixels()))).toBeLessThan(3)
    expect(await decode(await server().download(created, 'export.png?upto=3'))).toMatchObject({ width: 30, height: 40 })

    const animation = (await room.downloadTimelapse((await room.timelapse({ format: 'gif' })).id)).bytes
    const { pages = 0 } = await sharp(animation).metadata()
    const last = await decode(
      await sharp(animation, { page: pages - 1 })
        .png()
        .toBuffer(),
    )
    expect(meanDifference(last, await room.pixels())).toBeLessThan(3)

    const history = await room.history()
    expect(await hashOf(history)).toBe(await hashOf(room))
    history.seek(2)
    expect(history.size).toEqual({ width: 301, height: 203 })
    expect(await hashOf(await enter(server().url, await room.continueInNewRoom()))).toBe(await hashOf(room))
  })

  test('live ink and cursors stay on their spot through a crop and a turn in mid-stroke', async () => {
    const { owner, editor } = await pair(server())
    const resizes = collect(editor, 'resize')
    const pen = editor.beginStroke({ color: 'red', size: 6 })
    pen.add([110, 120])
    owner.crop({ box: [100, 100, 80, 60] })
    owner.turn({ flip: 'horizontal' })
    await expect.poll(() => editor.projection.orientation).toBe(2)
    expect(resizes.at(-1)).toEqual({ width: 80, height: 60 })
    pen.add([10, 20])
    editor.setCursor([10, 20])
    await expect.poll(() => [doodleAt(owner, 40, 20, true), owner.peers[0].cursor]).toEqual([RED, [10, 20]])
    pen.end()
    owner.undo()
    owner.undo()
    expect(owner.peers[0].cursor).toEqual([170, 120])
    await expect.poll(() => [doodleAt(owner, 140, 120), doodleAt(owner, 100, 120)]).toEqual([RED, CLEAR])
  })
})

describe('crops and turns', () => {
  test('made apart end as the last one has it, and a stroke made offline keeps its spot', async () => {
    const { owner, editor } = await pair(server())
    editor.disconnect()
    owner.crop({ box: [200, 200, 50, 50] })
    owner.turn({ degrees: 90 })
    editor.stroke(line(50))
    editor.turn({ degrees: 90 })
    editor.crop({ box: [editor.size.width - 60, 20, 30, 70] })
    editor.connect()
    await expectAgreement(editor, owner)
    expect(owner.projection).toMatchObject({ orientation: 6, crop: { x: 20, y: 30, width: 70, height: 30 } })
    expect(doodleAt(owner, 10, 5)).toEqual(RED)
    owner.undo()
    owner.undo()
    expect(owner.size).toEqual({ width: 30, height: 70 })
  })

  test('add up, can be uncropped, and end with their base', async () => {
    const { created, room } = await roomOf()
    await server().addEntries(created, [
      { kind: 'crop', box: BOX },
      { kind: 'turn', degrees: 180 },
      { kind: 'crop', box: [0, 0, 3, 1] },
    ])
    await expect.poll(() => room.projection.crop).toEqual({ x: 233, y: 151, width: 3, height: 1 })
    room.crop({ box: null })
    expect(room.projection).toMatchObject({ isCropped: false, orientation: 3 })
    room.undo()
    await room.setBase(encodeBmp(photo(40, 30)))
    expect(room.projection).toMatchObject({ size: { width: 40, height: 30 }, orientation: 1 })
    room.undo()
    expect(room.size).toEqual({ width: 3, height: 1 })
  })

  test('that are empty, outside the picture or no quarter turn are refused, and change nothing', async () => {
    const { created, room } = await roomOf()
    room.crop({ box: BOX })
    await room.stored()
    const boxes = [[0, 0, 0, 5], [-1, 0, 5, 5], [200, 0, 4, 5], [0, 0, 1.5, 5], [0, 0, 5], undefined]
    const turns = [{}, { degrees: 45 }, { degrees: 0 }, { degrees: '90' }, { flip: 'both' }]
    for (const { kind, ...options } of [
      ...boxes.map((box) => ({ kind: 'crop' as const, box })),
      ...turns.map((turn) => ({ kind: 'turn' as const, ...turn })),
    ]) {
      expect(() => room[kind](options as never)).toThrow(expect.objectContaining({ code: 'invalid-entry' }))
      const request = { token: created.token, json: [{ kind, ...options }] }
      expect(await server().failure('POST', `/rooms/${created.id}/entries`, request)).toMatchObject({
        status: 422,
        code: 'invalid-entry',
      })
    }
    expect(await server().info(created)).toMatchObject({ entries: 2, width: 203, height: 131 })
  })
})
