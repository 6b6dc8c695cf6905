import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import sharp from 'sharp'
import type { Pixels } from '../../shared/pixels.ts'

// Jason Summers' BMP Suite is not part of the project. Its tests run where it lies beside the checkout, with its
// folders g/ and q/, its reference PNGs, and an expected.json that has a row for each file, such as
// { "path": "g/pal8.bmp", "references": ["reference/pal8.png"], "tolerance": 0 }.
const FOLDER = fileURLToPath(new URL('../../../shared/bmpsuite', import.meta.url))

export interface SuiteCase {
  /** Such as `g/pal8.bmp`. */
  readonly name: string
  readonly group: 'good' | 'questionable'
  readonly file: Buffer
  /** The right answers: a decode must match one. */
  readonly references: readonly string[]
  /** In levels a channel. */
  readonly tolerance: number
}

/** Empty where the suite is absent. */
export function bmpsuiteCases(): SuiteCase[] {
  const index = join(FOLDER, 'expected.json')
  if (!existsSync(index)) return []
  const rows: { path: string; references: string[]; tolerance: number }[] = JSON.parse(readFileSync(index, 'utf8'))
  return rows.map(({ path, references, tolerance }) => ({
    name: path,
    group: path.startsWith('g/') ? 'good' : 'questionable',
    file: readFileSync(join(FOLDER, path)),
    references: references.map((reference) => join(FOLDER, reference)),
    tolerance,
  }))
}

/** `'right'`, or how the pixels differ from each reference. */
export async function judge({ references, tolerance }: SuiteCase, pixels: Pixels): Promise<string> {
  const expected = await Promise.all(references.map(readPng))
  const faults = expected.map((reference) => firstDifference(pixels, reference, tolerance))
  return faults.includes(undefined) ? 'right' : faults.join('; ')
}

/** The stored samples of a PNG as 8-bit RGBA, with no colour management. */
export async function readPng(png: string | Uint8Array): Promise<Pixels> {
  const image = sharp(png, { ignoreIcc: true }).toColourspace('srgb').ensureAlpha()
  const { data, info } = await image.raw().toBuffer({ resolveWithObject: true })
  return { width: info.width, height: info.height, data: new Uint8Array(data) }
}

/** Colour is ignored where both pixels are wholly transparent. */
export function firstDifference(actual: Pixels, expected: Pixels, tolerance = 0): string | undefined {
  const { width, height } = expected
  if (actual.width !== width || actual.height !== height) {
    return `${actual.width}×${actual.height} instead of ${width}×${height}`
  }
  for (let index = 0; index < width * height; index++) {
    const [got, wanted] = [actual, expected].map(({ data }) => data.subarray(index * 4, index * 4 + 4))
    if (got[3] === 0 && wanted[3] === 0) continue
    if (wanted.every((level, channel) => Math.abs(level - got[channel]) <= tolerance)) continue
    return `${got.join()} instead of ${wanted.join()} at ${index % width},${Math.floor(index / width)}`
  }
  return undefined
}
