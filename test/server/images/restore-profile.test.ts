import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { restoreProfile } from '../../../server/images/restore-profile.ts'
import { openBitmap } from '../../../shared/bmp/bitmap.ts'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { refusal } from '../../shared/bmp/refusal.ts'
import { type BmpRecipe, buildBmp, patternColour, pixelsFrom } from '../../support/bmp-builder.ts'
import { firstDifference } from '../../support/bmpsuite.ts'
import { buildProfile, builtInProfile, prepare, words } from './pictures.ts'

const INK = 0xc87832
const tagged = (profile: Uint8Array | string, recipe: Partial<BmpRecipe> = {}) =>
  buildBmp({ width: 9, height: 4, headerSize: 124, gap: 3, trailing: 2, profile, ...recipe })

/** Where a tag's entry lies in the profile's table, and where its data does. */
function tagOf(profile: Buffer, name: string) {
  const entry = profile.indexOf(name, 132)
  return { entry, data: profile.readUInt32BE(entry + 4) }
}

/** sRGB with a plain power for its curve. */
async function gammaProfile(gamma: number) {
  const profile = await builtInProfile('srgb')
  for (const name of ['rTRC', 'gTRC', 'bTRC']) {
    const { data } = tagOf(profile, name)
    profile.write('curv\0\0\0\0\0\0\0\x01', data, 'latin1')
    profile.writeUInt16BE(Math.round(gamma * 256), data + 12)
  }
  return profile
}

/** Stored red shows as green, green as blue and blue as red. */
function rotated(profile: Buffer) {
  const [red, green, blue] = ['rXYZ', 'gXYZ', 'bXYZ'].map((name) => tagOf(profile, name).entry)
  profile.write('b', red)
  profile.write('r', green)
  profile.write('g', blue)
  return profile
}

/** Draws two pixels at the bottom left, which are the first in the file. */
function doodled(image: Uint8Array) {
  const after = image.slice()
  const bitmap = openBitmap(after)
  bitmap.write({ x: 0, y: bitmap.height - 1, width: 2, height: 1 }, pixelsFrom(2, 1, () => INK).data)
  return after
}

test.for([
  ['sRGB', () => builtInProfile('srgb')],
  ['gamma 2.2 with the primaries of sRGB', () => gammaProfile(2.2)],
  ['unreadable', async () => Buffer.alloc(300, 7)],
] as const)('a BMP whose profile is %s is stored as it is', async ([, profile]) => {
  const upload = tagged(await profile())
  expect(await prepare(upload)).toEqual({ width: 9, height: 4, image: upload })
})

test('a linked profile is never followed', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'codoodle-test-'))
  onTestFinished(() => rm(folder, { recursive: true }))
  await writeFile(join(folder, 'p3.icc'), await builtInProfile('p3'))
  const upload = tagged(`${join(folder, 'p3.icc')}\0`)
  expect(await prepare(upload)).toEqual({ width: 9, height: 4, image: upload })
})

test('a BMP cut inside its profile is refused', async () => {
  const upload = tagged(await builtInProfile('p3')).subarray(0, -20)
  await expect(prepare(upload)).rejects.toThrow(refusal('truncated-image', 'colour profile'))
})

test('a profile that only shuffles the channels converts without loss', async () => {
  const { image } = await prepare(tagged(rotated(await gammaProfile(2.2))))
  const shown = (x: number, y: number) => (patternColour(x, y) >> 8) | (patternColour(x, y) << 16)
  expect(decodeBmp(image)).toEqual(pixelsFrom(9, 4, shown))
})

test('a palette BMP is converted by its profile, and no original is kept', async () => {
  const base = await prepare(tagged(await gammaProfile(1), { bitCount: 8, palette: [0x808080], pixel: () => 0 }))
  expect(base.original).toBeUndefined()
  expect(
    firstDifference(
      decodeBmp(base.image),
      pixelsFrom(9, 4, () => 0xbcbcbc),
      1,
    ),
  ).toBeUndefined()
})

test.for([
  ['Display P3', () => builtInProfile('p3'), {}],
  ['Display P3 with alpha', () => builtInProfile('p3'), { bitCount: 32, pixel: () => 0x80406080 }],
  ['Display P3, in several bands,', () => builtInProfile('p3'), { width: 2048, height: 520 }],
  ['shuffled', async () => rotated(await builtInProfile('srgb')), {}],
] as const)('a save of a %s BMP rewrites only the drawn pixels, in its own colours', async ([, profile, recipe]) => {
  const upload = tagged(await profile(), recipe)
  const { image, original } = await prepare(upload)
  expect(original).toBe(upload)
  expect(upload.equals(await restoreProfile(Buffer.from(upload), image, image.slice()))).toBe(true)

  const saved = Buffer.from(await restoreProfile(Buffer.from(upload), image, doodled(image)))
  const start = upload.readUInt32LE(10)
  const expected = Buffer.from(upload)
  saved.copy(expected, start, start, start + (2 * upload[28]) / 8)
  expect(saved.equals(expected)).toBe(true)
  expect(saved.readUIntLE(start, 3)).not.toBe(INK)

  const reopened = openBitmap((await prepare(saved)).image)
  const ink = pixelsFrom(2, 1)
  reopened.read({ x: 0, y: reopened.height - 1, width: 2, height: 1 }, ink.data)
  expect(
    firstDifference(
      ink,
      pixelsFrom(2, 1, () => INK),
      2,
    ),
  ).toBeUndefined()
})

/** As a scanner's: a table from its own colours to XYZ, and none back. Here each channel is linear light. */
function oneWayProfile() {
  const shorts = (values: number[]) => Buffer.from(values.flatMap((value) => [value >> 8, value]))
  const primaries = [
    [0.436, 0.385, 0.143],
    [0.222, 0.717, 0.061],
    [0.014, 0.097, 0.714],
  ]
  const corners = [0, 1, 2, 3, 4, 5, 6, 7].flatMap((corner) =>
    primaries.map((row) =>
      Math.round(0x8000 * row.reduce((sum, share, at) => sum + share * ((corner >> (2 - at)) & 1), 0)),
    ),
  )
  const [identity, ramps] = [words(0x10000, 0, 0, 0, 0x10000, 0, 0, 0, 0x10000), [0, 0xffff, 0, 0xffff, 0, 0xffff]]
  const table = [Buffer.from('mft2\0\0\0\0\x03\x03\x02\0'), identity, shorts([2, 2, ...ramps, ...corners, ...ramps])]
  return buildProfile('RGB ', { A2B0: Buffer.concat(table) }, 'scnr')
}

test('a BMP whose profile converts only one way saves as it came until drawn on, and then in sRGB', async () => {
  const upload = tagged(oneWayProfile(), { pixel: () => 0x808080 })
  const { image, original } = await prepare(upload)
  expect(
    firstDifference(
      decodeBmp(image),
      pixelsFrom(9, 4, () => 0xbcbcbc),
      1,
    ),
  ).toBeUndefined()
  expect(original).toBe(upload)
  expect(upload.equals(await restoreProfile(Buffer.from(upload), image, image.slice()))).toBe(true)
  expect(await restoreProfile(Buffer.from(upload), image, doodled(image))).toEqual(doodled(image))
})
