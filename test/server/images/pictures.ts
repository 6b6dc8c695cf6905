import sharp from 'sharp'
import { expect } from 'vitest'
import { prepareBase } from '../../../server/images/prepare-base.ts'
import { sharpFrom } from '../../../server/images/raw.ts'
import { openBitmap } from '../../../shared/bmp/bitmap.ts'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { DEFAULT_IMAGE_LIMITS } from '../../../shared/limits.ts'
import type { Pixels } from '../../../shared/pixels.ts'
import { pixelsFrom } from '../../support/bmp-builder.ts'
import { firstDifference } from '../../support/bmpsuite.ts'

export const opaque = (pixels = pixelsFrom(21, 10)) => sharpFrom(pixels).removeAlpha()
export const prepare = (upload: Uint8Array, limits = {}) => prepareBase(upload, { ...DEFAULT_IMAGE_LIMITS, ...limits })
export const open = async (upload: Uint8Array) => decodeBmp((await prepare(upload)).image)

export async function expectToShow(upload: Uint8Array, expected: Pixels, tolerance = 0) {
  expect(firstDifference(await open(upload), expected, tolerance)).toBeUndefined()
}

/** Across and down, as the stored base states them. */
export async function dpiOf(upload: Uint8Array) {
  const { x, y } = openBitmap((await prepare(upload)).image).density
  return [Math.round(x * 0.0254), Math.round(y * 0.0254)]
}

export async function builtInProfile(name: 'srgb' | 'p3') {
  const png = await sharpFrom(pixelsFrom(1, 1)).withIccProfile(name).png().toBuffer()
  return Buffer.from((await sharp(png).metadata()).icc ?? [])
}

export function words(...values: number[]) {
  return Buffer.from(values.flatMap((value) => [value >> 24, value >> 16, value >> 8, value]))
}

/** An ICC profile with these tags and a D50 white, of a display unless `kind` says otherwise. */
export function buildProfile(space: 'GRAY' | 'RGB ', tags: Record<string, Buffer>, kind = 'mntr') {
  const d50 = words(0xf6d6, 0x10000, 0xd32d)
  const all = Object.entries({ wtpt: Buffer.concat([Buffer.from('XYZ \0\0\0\0'), d50]), ...tags })
  let end = 132 + all.length * 12
  const table = all.flatMap(([name, { length }]) => {
    end += length
    return [Buffer.from(name), words(end - length, length)]
  })
  const header = Buffer.concat([words(end, 0, 0x02100000), Buffer.from(`${kind}${space}XYZ `)], 128)
  header.write('acsp', 36)
  header.set(d50, 68)
  return Buffer.concat([header, words(all.length), ...table, ...all.map(([, data]) => data)])
}

type Tags = Record<number, number | [numerator: number, denominator: number]>

/** A big-endian TIFF header and directory, which is also an EXIF block. Every number is a long or a fraction. */
export function buildDirectory(tags: Tags) {
  const entries = Object.entries(tags)
  const fractions: Buffer[] = []
  const rows = entries.map(([tag, value]) => {
    if (typeof value === 'number') return words(Number(tag) * 0x10000 + 4, 1, value)
    return words(Number(tag) * 0x10000 + 5, 1, 6 + entries.length * 12 + fractions.push(words(...value)) * 8)
  })
  return Buffer.concat([Buffer.from('MM\0*'), words(8), Buffer.of(0, entries.length), ...rows, words(0), ...fractions])
}

/** One uncompressed strip of RGBA, after the directory. */
export function buildTiff({ width, height, data }: Pixels, tags: Tags = {}) {
  const all = { 256: width, 257: height, 258: 8, 262: 2, 273: 0, 277: 4, 279: data.length, ...tags }
  return Buffer.concat([buildDirectory({ ...all, 273: buildDirectory(all).length }), data])
}

export function jpegSegment(code: number, data: Uint8Array) {
  return Buffer.concat([Buffer.of(0xff, code, (data.length + 2) >> 8, data.length + 2), data])
}

export function inserted(file: Buffer, at: number, ...parts: Uint8Array[]) {
  return Buffer.concat([file.subarray(0, at), ...parts, file.subarray(at)])
}

export function jfif({ version = 1, unit = 0, x = 1, y = 1 }) {
  return jpegSegment(0xe0, Buffer.of(...Buffer.from('JFIF\0'), version, 1, unit, x >> 8, x, y >> 8, y, 0, 0))
}
