import { execFile } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { strFromU8, unzipSync } from 'fflate'
import sharp, { type Blend } from 'sharp'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import type { CreatedRoom } from '../../../shared/protocol/resources.ts'
import { BLENDS } from '../../../shared/raster/blend.ts'
import { largestDifference, photo } from '../../support/made-pictures.ts'
import { describeWith, findProgram } from '../../support/programs.ts'
import { launchServer, scratchFolder, type TestServer } from '../../support/server.ts'
import { decodePng } from '../render/rooms.ts'

const COLORS = ['#e5484d', '#2f7df6', '#2fa866', '#8e5cf0', '#8d5a36', '#ffa500']
const band = (y: number, rest: object) => ({
  kind: 'stroke',
  points: [
    [10, y],
    [150, y + 25],
    [310, y],
  ],
  size: 50,
  softness: 0.6,
  smooth: true,
  ...rest,
})

let api: TestServer
let room: CreatedRoom
beforeAll(async () => {
  api = await launchServer()
  room = await api.createRoom(encodeBmp(photo(320, 240)))
  await api.addEntries(room, [
    { kind: 'filter', filter: 'brightness', amount: 10 },
    { kind: 'shape', shape: 'line', from: [20, 10], to: [200, 220], size: 9, color: 'black' },
    band(20, { highlight: true, color: 'yellow', opacity: 0.6 }),
    ...BLENDS.flatMap((blend, at) => [
      { kind: 'layer', key: blend, name: blend, blend, opacity: at % 2 ? 0.6 : 1 },
      band(45 + 30 * at, { layer: blend, color: COLORS[at] }),
    ]),
    { kind: 'layer', key: 'sketch', name: '<"Sketch"> & 空', hidden: true },
    band(100, { layer: 'sketch' }),
    { kind: 'layer', name: 'Empty' },
    { kind: 'crop', box: [11, 5, 300, 230] },
    { kind: 'turn', degrees: 90 },
  ])
})
afterAll(() => api.dispose())

async function opened(query = '') {
  const files = unzipSync(await api.download(room, `export.ora${query}`))
  const xml = strFromU8(files['stack.xml'])
  const layers = [...xml.matchAll(/<layer (.*)\/>/g)].map(([, attributes]) =>
    Object.fromEntries([...attributes.matchAll(/([\w-]+)="(.*?)"/g)].map(([, name, value]) => [name, value])),
  )
  return { files, xml, layers }
}

const exported = async (query = '') => decodePng(await api.download(room, `export.png${query}`))

test('export.ora has the base and each layer, top first, with a merged image and a thumbnail', async () => {
  const bytes = await api.download(room, 'export.ora')
  expect(strFromU8(bytes.subarray(30, 54))).toBe('mimetypeimage/openraster')
  const { files, xml, layers } = await opened()
  expect(xml).toContain('w="230" h="300"')
  expect(layers.map((layer) => [layer.name, layer['composite-op'], layer.opacity, layer.visibility].join())).toEqual([
    'Empty,svg:src-over,1,visible',
    '&#60;&#34;Sketch&#34;&#62; &#38; 空,svg:src-over,1,hidden',
    ...BLENDS.map(
      (blend, at) => `${blend},svg:${blend.replace('normal', 'src-over')},${at % 2 ? 0.6 : 1},visible`,
    ).reverse(),
    'Layer 1,svg:src-over,1,visible',
    'Layer 1 highlights,svg:multiply,1,visible',
    'Background,svg:src-over,1,visible',
  ])
  expect((await sharp(files[layers[1].src]).stats()).channels[3].max).toBe(255)
  expect(await decodePng(files['mergedimage.png'])).toEqual(await exported())
  expect(await sharp(files['Thumbnails/thumbnail.png']).metadata()).toMatchObject({ width: 196, height: 256 })
})

test.each(['', '?width=115'])('the layers of export.ora%s make the picture again', async (query) => {
  const { files, layers } = await opened(query)
  const [base, ...rest] = layers.filter(({ visibility }) => visibility === 'visible').reverse()
  const picture = await decodePng(files[base.src])
  const levels = Float64Array.from(picture.data)
  for (const layer of rest) {
    const { width, height, data } = await decodePng(files[layer.src])
    if (width === 1) continue
    // libvips blends the colours. It differs from the W3C's formulas where they are translucent, so alpha is applied here.
    const raw = { width, height, channels: 4 } as const
    const input = Buffer.from(data.map((level, at) => (at % 4 === 3 ? 255 : level)))
    const blend = layer['composite-op'].replace(/svg:(src-)?/, '') as Blend
    const blended = await sharp(Uint8ClampedArray.from(levels), { raw })
      .composite([{ input, raw, blend }])
      .raw()
      .toBuffer()
    for (let at = 0; at < levels.length; at++)
      levels[at] += ((blended[at] - levels[at]) * data[at | 3] * Number(layer.opacity)) / 255
  }
  expect(
    largestDifference({ ...picture, data: Uint8Array.from(levels, Math.round) }, await exported(query)),
  ).toBeLessThanOrEqual(2)
})

test('with ?layer=doodle it has no base', async () => {
  const { files, layers } = await opened('?layer=doodle')
  expect(layers.at(-1)?.name).toBe('Layer 1 highlights')
  expect(await decodePng(files['mergedimage.png'])).toEqual(await exported('?layer=doodle'))
})

// Krita is too large to install for every run: `npm run test:krita`.
if (process.env.KRITA_TESTS) {
  const found = findProgram(['xvfb-run']) && findProgram(['krita'])
  describeWith({ name: 'Krita', found, install: 'apt install krita xvfb xauth' }, 'Krita', (krita) => {
    test('flattens it to within two levels of the PNG, or three where an overlay lies on another blend', {
      timeout: 240_000,
    }, async () => {
      const folder = scratchFolder()
      const [ora, png] = [join(folder, 'room.ora'), join(folder, 'room.png')]
      writeFileSync(ora, await api.download(room, 'export.ora'))
      const env = { ...process.env, HOME: folder, XDG_RUNTIME_DIR: folder }
      await promisify(execFile)('xvfb-run', ['-a', krita, ora, '--export', '--export-filename', png], {
        env,
        timeout: 200_000,
      })
      const [theirs, ours, { files, layers }] = await Promise.all([decodePng(readFileSync(png)), exported(), opened()])
      const [overlay, screen] = await Promise.all(
        ['overlay', 'screen'].map((blend) => decodePng(files[layers.find(({ name }) => name === blend).src])),
      )
      // Krita's blend is itself up to a level off, and an overlay on top of it can double that.
      const allowedAt = (at: number) => (overlay.data[at | 3] > 0 && screen.data[at | 3] > 0 ? 3 : 2)
      expect(theirs).toMatchObject({ width: ours.width, height: ours.height })
      expect(ours.data.filter((level, at) => Math.abs(level - theirs.data[at]) > allowedAt(at))).toHaveLength(0)
    })
  })
}
