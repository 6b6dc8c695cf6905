import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { deflateSync } from 'node:zlib'
import sharp from 'sharp'
import type { Header } from '../../shared/bmp/header.ts'
import { truncatedImage, unsupportedImage } from '../../shared/bmp/refusals.ts'
import type { Pixels } from '../../shared/pixels.ts'
import { withPngChunk } from './png-chunks.ts'
import { pixelsOf, sharpFrom } from './raw.ts'

/** Far above any real RGB profile, and below the size at which the PNG decoder drops one without a word. */
const MOST_PROFILE_BYTES = 4 * 1024 * 1024
/** The many editions of sRGB differ from each other by this much. */
const SRGB_TOLERANCE = 2
const PROBE_STEPS = 16

export function embeddedProfile(file: Uint8Array, { profile }: Header): Uint8Array | undefined {
  if (!profile) return undefined
  const end = profile.offset + profile.length
  if (end > file.length) throw truncatedImage(`its colour profile ends at byte ${end} and the file has ${file.length}`)
  if (profile.length > MOST_PROFILE_BYTES) {
    throw unsupportedImage(`its colour profile has ${profile.length} bytes, more than ${MOST_PROFILE_BYTES}`)
  }
  return file.subarray(profile.offset, end)
}

/** Judged by what the profile does to colours, not by its name. One that cannot be read does nothing. */
export function differsFromSrgb(profile: Uint8Array): Promise<boolean> {
  return changesColours((pixels) => toSrgb(pixels, profile))
}

export async function changesColours(convert: (pixels: Pixels) => Promise<Pixels>): Promise<boolean> {
  const probe = colourCube()
  const { data } = await convert(probe)
  return probe.data.some((level, at) => Math.abs(level - data[at]) > SRGB_TOLERANCE)
}

/** sharp takes an input profile only from inside a file, so the pixels go through an uncompressed PNG. */
export async function toSrgb(pixels: Pixels, profile: Uint8Array): Promise<Pixels> {
  const png = await sharpFrom(pixels).png({ compressionLevel: 0 }).toBuffer()
  const tagged = withPngChunk(png, 'iCCP', Buffer.concat([Buffer.from('icc\0\0'), deflateSync(profile)]))
  return pixelsOf(sharp(tagged, { limitInputPixels: false, failOn: 'error' }))
}

/** sharp takes an output profile only by path, so the conversion works only while `use` runs. */
export async function withConversionInto<Result>(
  profile: Uint8Array,
  use: (fromSrgb: (pixels: Pixels) => Promise<Pixels>) => Promise<Result>,
): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), 'codoodle-profile-'))
  try {
    const path = join(folder, 'profile.icc')
    await writeFile(path, profile)
    return await use((pixels) => pixelsOf(sharpFrom(pixels).withIccProfile(path, { attach: false })))
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
}

function colourCube(): Pixels {
  const width = PROBE_STEPS ** 3
  const level = (step: number): number => ((Math.floor(step) % PROBE_STEPS) * 255) / (PROBE_STEPS - 1)
  const data = new Uint8Array(width * 4)
  for (let x = 0; x < width; x++) data.set([level(x), level(x / PROBE_STEPS), level(x / PROBE_STEPS ** 2), 255], x * 4)
  return { width, height: 1, data }
}
