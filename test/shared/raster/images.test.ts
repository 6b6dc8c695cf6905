import { execFileSync } from 'node:child_process'
import sharp from 'sharp'
import { expect, test } from 'vitest'
import { costOf } from '../../../shared/document/cost.ts'
import { EditLedger } from '../../../shared/document/edit-ledger.ts'
import { parseEntry } from '../../../shared/document/parse-entry.ts'
import { flatten, placedImages } from '../../../shared/flatten.ts'
import { DEFAULT_ENTRY_LIMITS } from '../../../shared/limits.ts'
import { cut } from '../../../shared/raster/cut.ts'
import { halveTimes } from '../../../shared/raster/image-source.ts'
import { averageCells } from '../../../shared/raster/mosaic.ts'
import { Replay } from '../../../shared/replay/replay.ts'
import { LOGO, madeImage, madeImages, PHOTO } from '../../support/made-images.ts'
import { describeWith, findImageMagick } from '../../support/programs.ts'
import { randomEntries } from '../../support/random-entries.ts'
import { seededRandom } from '../../support/scribbles.ts'
import { alphasOf, doodleOf, draw, frame, hashOf, pixelAt, replayOf, SIZE, seeds, stamped, stroke } from './drawing.ts'

const placed = (image, box, more = {}) => ({ kind: 'image', frame, color: 0xffffffff, ...image, box, ...more })
const edit = (values) => ({ kind: 'edit', targets: ['1'], ...values })
const regionOf = ([x, y, width, height]) => ({ x, y, width, height })
const ROTATION = [0.8, 0.6, -0.6, 0.8, 60, 10]

function drawWith(pixels, box, ...more) {
  const size = { width: pixels.width, height: pixels.height }
  const replay = new Replay({ size: SIZE, images: (part) => cut(halveTimes(pixels, part.level), part.region) })
  replay.add(stamped([placed({ ...LOGO, ...size }, box), ...more]))
  return doodleOf(replay)
}

test('at its own size an image is copied exactly, also after a move or a quarter turn', async () => {
  const logo = madeImage(LOGO, true)
  const visible = ({ data }) => Buffer.from(data.map((value, at) => (data[at | 3] === 0 ? 0 : value)))
  const box = [50, 40, 45, 37] as const
  expect(visible(cut(draw([placed(LOGO, box)]), regionOf(box)))).toEqual(visible(logo))
  const moved = draw([placed(LOGO, [0, 0, 45, 37]), edit({ transforms: [1, 0, 0, 1, 50.3, 39.8] })])
  expect(hashOf(moved)).toBe(hashOf(draw([placed(LOGO, box)])))
  const turned = draw([placed(LOGO, [0, 0, 45, 37]), edit({ transforms: [0, 1, -1, 0, 87, 40] })])
  const data = await sharp(logo.data, { raw: { ...LOGO, channels: 4 } })
    .rotate(90)
    .raw()
    .toBuffer()
  expect(visible(cut(turned, regionOf([50, 40, 37, 45])))).toEqual(visible({ data }))
})

const IMAGEMAGICK = { name: 'ImageMagick', found: findImageMagick(), install: 'apt install imagemagick' }

// sharp is no reference here: it shifts what it enlarges by half a pixel.
describeWith(IMAGEMAGICK, "beside ImageMagick's Catmull-Rom filter", (magick) => {
  test.each([
    ['enlarged', { width: 60, height: 50 }, [150, 125], 1],
    ['shrunk a little', { width: 200, height: 160 }, [125, 100], 1],
    ['shrunk a lot', { width: 1200, height: 960 }, [110, 88], 1.5],
  ])('an image that is %s differs little', (_, size, [width, height], mostMeanError) => {
    const data = new Uint8Array(4 * size.width * size.height).map((_, at) => {
      const [x, y] = [((at >> 2) % size.width) / size.width, Math.floor(at / 4 / size.width) / size.height]
      return at % 4 === 3 ? 255 : 128 + 100 * Math.sin(40 * x * x + (at % 4)) * Math.cos(25 * y)
    })
    const ours = cut(drawWith({ ...size, data }, [3, 5, width, height]), regionOf([3, 5, width, height])).data
    const command = `-size ${size.width}x${size.height} -depth 8 rgba:- -filter Catrom -resize ${width}x${height}! rgba:-`
    const theirs = execFileSync(magick, command.split(' '), { input: data })
    const error = ours.reduce((sum, value, at) => sum + Math.abs(value - theirs[at]), 0) / (3 * width * height)
    expect(error).toBeLessThan(mostMeanError)
  })
})

test.each([
  ['enlarged', [5, 5, 130, 110], []],
  ['shrunk', [5, 5, 13, 11], []],
  ['rotated', [5, 5, 70, 60], [edit({ transforms: ROTATION })]],
])('%s, transparent pixels lend no colour', (_, box, edits) => {
  const { data, ...size } = madeImage(LOGO, true)
  const red = data.map((value, at) => (data[at | 3] > 0 && at % 4 < 3 ? [255, 0, 0][at % 4] : value))
  const drawn = drawWith({ ...size, data: red }, box, ...edits)
  const colors = new Set(Array.from(new Uint32Array(drawn.data.buffer), (pixel) => pixel & 0xffffff))
  expect(colors).toEqual(new Set([0, 0xff]))
})

test('a rotated image has smooth edges and keeps its area', () => {
  const alphas = alphasOf(draw([placed(PHOTO, [0, 0, 80, 60]), edit({ transforms: ROTATION })]))
  expect(alphas.reduce((sum, alpha) => sum + alpha, 0) / 255 / (80 * 60)).toBeCloseTo(1, 2)
  expect(alphas.filter((alpha) => alpha > 0 && alpha < 255).length).toBeGreaterThan(200)
})

test('an image is faded, erased, and takes its hole along', () => {
  const eraser = stroke([20, 0, 20, 100], { erase: true, size: 10 })
  const move = edit({ transforms: [1, 0, 0, 1, 70, 0], holes: ['2'], holeTransforms: [1, 0, 0, 1, 0, 0], alpha: 100 })
  const alphasAt = (pixels, ...xs) => xs.map((x) => pixelAt(pixels, x, 30)[3])
  expect(alphasAt(draw([placed(PHOTO, [0, 0, 60, 60]), eraser]), 20, 40)).toEqual([0, 255])
  expect(alphasAt(draw([placed(PHOTO, [0, 0, 60, 60]), eraser, move]), 40, 90, 110)).toEqual([0, 0, 100])
})

test('a replay reads no more than imagesUnder says, and is right once a late image is refreshed', () => {
  let reads = 0
  for (const seed of seeds(30)) {
    const entries = randomEntries(seededRandom(seed), 50, SIZE)
    let isHere = false
    const replay: Replay = new Replay({
      size: SIZE,
      images(part) {
        const { x, y, width, height } = part.region
        const covers = ({ image, level, region }) =>
          image === part.image &&
          level === part.level &&
          region.x <= x &&
          region.y <= y &&
          region.x + region.width >= x + width &&
          region.y + region.height >= y + height
        expect(announced.some(covers), `seed ${seed}`).toBe(true)
        reads++
        return isHere ? madeImages(part) : undefined
      },
    })
    replay.add(entries)
    let announced = replay.imagesUnder({ x: 70, y: 70, width: 1, height: 1 })
    replay.readDoodle({ x: 70, y: 70, width: 1, height: 1 }, new Uint8Array(4))
    announced = replay.imagesUnder({ x: 0, y: 0, ...SIZE })
    doodleOf(replay)
    isHere = true
    for (const { image, ...size } of [LOGO, PHOTO]) replay.refreshImage(image, { x: 0, y: 0, ...size })
    expect(hashOf(doodleOf(replay)), `seed ${seed}`).toBe(hashOf(doodleOf(replayOf(entries, SIZE))))
  }
  expect(reads).toBeGreaterThan(30)
})

test('a mosaic has the mean of each cell over white, cut short by its box', () => {
  const data = Uint8Array.of(0, 0, 0, 255, 100, 0, 200, 255, 9, 9, 9, 0)
  const cells = averageCells({ width: 3, height: 1, data }, 2)
  const drawn = draw([{ kind: 'pixelate', frame, color: 0xffffffff, box: [10, 10, 3, 1], cell: 2, cells }])
  expect([10, 11, 12, 13].map((x) => pixelAt(drawn, x, 10).join())).toEqual([
    '50,0,100,255',
    '50,0,100,255',
    '255,255,255,255',
    '0,0,0,0',
  ])
})

test('one that covers the picture is let in and can be rotated, and is charged the level that it needs', () => {
  const large = { image: LOGO.image, width: 4000, height: 3000, frame: [4000, 3000] }
  const entryOf = (box) => parseEntry({ ...placed(large, box), author: 'a', clock: 1 }, DEFAULT_ENTRY_LIMITS)
  const [whole, small] = [entryOf([0, 0, 4000, 3000]), entryOf([0, 0, 400, 300])]
  expect(costOf(whole).memory).toBeGreaterThan(48e6)
  expect(costOf(small).memory).toBeLessThan(1e6)
  const charge = (entry, transforms) =>
    new EditLedger(() => [entry]).charge({ ...edit({ transforms }), author: 'a', clock: 2 }, DEFAULT_ENTRY_LIMITS)
  expect(charge(whole, ROTATION).work).toBeGreaterThan(costOf(whole).work)
  expect(charge(small, [10, 0, 0, 10, 0, 0]).memory).toBe(48e6)
})

test('flatten draws the images that it is given, and refuses one of another size', () => {
  const steps = [placed(LOGO, [9, 9, 20, 16]), placed(PHOTO, [0, 0, 9, 9]), { kind: 'undo', target: '2' }]
  const pairs = stamped(steps).map(({ key, entry }) => [key, entry] as const)
  const base = { ...SIZE, data: new Uint8Array(4 * SIZE.width * SIZE.height) }
  const given = (pixels) => flatten(pairs, base, {}, new Map([[LOGO.image, pixels]]))
  expect(placedImages(pairs)).toEqual([LOGO.image])
  expect(hashOf(given(madeImage(LOGO, true)))).toBe(hashOf(draw(steps)))
  expect(hashOf(flatten(pairs, base))).toBe(hashOf(base))
  expect(() => given(madeImage(PHOTO, true))).toThrow(/must be 45×37/)
})
