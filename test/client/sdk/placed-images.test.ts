import { expect, test, vi } from 'vitest'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import { cut } from '../../../shared/raster/cut.ts'
import { halveTimes } from '../../../shared/raster/image-source.ts'
import { madeImage } from '../../support/made-images.ts'
import { scratchFolder } from '../../support/server.ts'
import {
  collect,
  doodleAt,
  expectAgreement,
  GREY_SIZE,
  hashOf,
  openRoom,
  pair,
  sha256,
  sharedServer,
} from './clients.ts'

const server = sharedServer()
const logo = madeImage({ width: 45, height: 37 }, true)
const large = madeImage({ width: 1280, height: 1024 }, false)
const whole = { x: 0, y: 0, ...GREY_SIZE }

test('images and mosaics are placed, edited and copied, and everyone has the pixels of the save', async () => {
  const { owner, editor } = await pair(server())
  const errors = [collect(owner, 'error'), collect(editor, 'error')]
  const targets = [await editor.image({ image: encodeBmp(logo), box: [10, 10, 200, 150] })]
  const uploaded = await owner.uploadImage(encodeBmp(large))
  await owner.image({ image: uploaded.image, box: [100, 100, 330, 270], opacity: 0.8 })
  targets.push(await editor.pixelate({ box: [60, 60, 120, 90] }))
  await editor.edit({ targets, rotate: 20, scale: 1.2, opacity: 0.9 })
  editor.duplicate({ targets })
  await expectAgreement(owner, editor)
  owner.turn({ degrees: 270 })
  await owner.image({ image: uploaded, box: [0, 0, 160, 128] })
  await expectAgreement(owner, editor)
  expect(cut(await editor.pixels(), { x: 0, y: 0, width: 160, height: 128 }).data).toEqual(halveTimes(large, 3).data)

  const history = await editor.history()
  history.seek(2)
  const exported = await editor.export({ format: 'bmp', upto: 2 })
  expect(await hashOf(history)).toBe(sha256(decodeBmp(exported.bytes).data))
  expect(errors).toEqual([[], []])
})

test('a view fetches only the level that it needs, and reports the image when it comes', async () => {
  const { owner, editor } = await pair(server())
  const view = editor.view({ scale: 0.5 })
  const region = { x: 0, y: 0, ...view.size }
  view.watch(region)
  await view.loaded()
  let screen = view.read(region).data
  view.on('change', () => (screen = view.read(region).data))
  const tiles = vi.spyOn(server().services.pyramids, 'tile')
  await owner.image({ image: encodeBmp(large), box: [20, 20, 400, 320] })
  await expect.poll(() => editor.entryCount).toBe(2)
  await view.loaded()
  const exact = await editor.readScaled(whole, { scale: 0.5 })
  await expect.poll(() => sha256(screen)).toBe(sha256(exact.data))
  expect(tiles.mock.calls.map(([, , tile]) => tile)).toEqual([{ level: 2, column: 0, row: 0, format: 'png' }])
  tiles.mockRestore()
})

test('a read at full size is followed by a change once the image is here', async () => {
  const { owner, editor } = await pair(server())
  let alpha = 0
  editor.on('change', () => (alpha = doodleAt(editor, 22, 18)[3]))
  await owner.image({ image: encodeBmp(logo), box: [0, 0, 45, 37] })
  await expect.poll(() => alpha).toBe(255)
})

test('offline, an image shows from this device and a mosaic can be made, but a file cannot be placed', async () => {
  const offline = scratchFolder()
  const { owner, editor, link, pass } = await pair(server(), { offline })
  await editor.image({ image: encodeBmp(logo) })
  const { pixelHash } = await expectAgreement(owner, editor)
  await editor.close()
  link.goDown()
  const away = openRoom(link.url, pass, { offline })
  await away.ready
  const shown = async () => sha256((await away.readScaled(whole, { quality: 'cached' })).data)
  expect(await shown()).toBe(pixelHash)
  await away.pixelate({ box: [200, 180, 100, 70] })
  expect(await shown()).not.toBe(pixelHash)
  await expect(away.image({ image: encodeBmp(logo) })).rejects.toMatchObject({ code: 'unreachable' })
})

test('bad options are refused by name', async () => {
  const { editor } = await pair(server())
  const codeOf = (options) => editor.image(options).catch(({ code }) => code)
  expect(await codeOf({ image: '0'.repeat(64) })).toBe('unknown-image')
  expect(await codeOf({ image: 'logo.png' })).toBe('invalid-entry')
  expect(await codeOf({})).toBe('invalid-entry')
  expect(await codeOf({ image: encodeBmp(logo), box: [0, 0, Number.NaN, 1] })).toBe('invalid-entry')
  await expect(editor.pixelate({ box: [0, 0, 500, 430], cell: 1.5 })).rejects.toThrow(/cell must be/)
  expect(editor.entryCount).toBe(1)
})
