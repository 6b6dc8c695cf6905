import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { deflateSync } from 'node:zlib'
import sharp, { type Sharp } from 'sharp'
import type { Header } from '../../../shared/bmp/header.ts'
import { truncatedImage, unsupportedImage } from '../../../shared/bmp/refusals.ts'
import type { Pixels } from '../../../shared/pixels.ts'
import { withPngChunk } from '../png-chunks.ts'
import { mostOf, pixelsOf, type Samples, sharpFrom } from '../raw.ts'
import { type Convert, channelOrderOf, isUnchanged, reorder } from './channel-order.ts'

/** Far above any real RGB profile, and below the size at which the PNG decoder drops one without a word. */
const MOST_PROFILE_BYTES = 4 * 1024 * 1024

export function embeddedProfile(file: Uint8Array, { profile }: Header): Uint8Array | undefined {
  if (!profile) return undefined
  const end = profile.offset + profile.length
  if (end > file.length) throw truncatedImage(`its colour profile ends at byte ${end} and the file has ${file.length}`)
  if (profile.length > MOST_PROFILE_BYTES) {
    throw unsupportedImage(`its colour profile has ${profile.length} bytes, more than ${MOST_PROFILE_BYTES}`)
  }
  return file.subarray(profile.offset, end)
}

/** Undefined where the profile is sRGB by what it does, whatever its name. One that cannot be read does nothing. */
export async function conversionToSrgb(profile: Uint8Array): Promise<Convert | undefined> {
  const managed: Convert = (pixels) => applyProfile(pixels, profile)
  const order = await channelOrderOf(managed)
  if (!order) return managed
  return isUnchanged(order) ? undefined : async (pixels) => reorder(pixels, order)
}

/**
 * Lends `use` the conversion from sRGB into a profile that differs from it, or nothing where the profile converts
 * only the other way. It is a loan because sharp takes an output profile only by path.
 */
export async function withConversionInto<Result>(
  profile: Uint8Array,
  use: (fromSrgb: Convert | undefined) => Promise<Result>,
): Promise<Result> {
  const order = await channelOrderOf((pixels) => applyProfile(pixels, profile))
  if (order) return use(async (pixels) => reorder(pixels, [order.indexOf(0), order.indexOf(1), order.indexOf(2)]))
  const folder = await mkdtemp(join(tmpdir(), 'codoodle-profile-'))
  try {
    const path = join(folder, 'profile.icc')
    await writeFile(path, profile)
    const managed: Convert = (pixels) => pixelsOf(sharpFrom(pixels).withIccProfile(path, { attach: false }))
    // Where sharp cannot use a profile it passes the pixels through and reports no error.
    return await use((await channelOrderOf(managed)) ? undefined : managed)
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
}

export function isGreyProfile(profile: Buffer): boolean {
  return profile.toString('latin1', 16, 20) === 'GRAY'
}

/** For the grey images whose profile sharp leaves out: those of 16 bits, and those that reach it as RGB. */
export async function applyGreyProfile({ width, height, data }: Samples, profile: Uint8Array): Promise<Pixels> {
  const levels = Uint8Array.from({ length: 256 }, (_, level) => level)
  const ramp = sharp(levels, { raw: { width: 256, height: 1, channels: 1 } }).toColourspace('b-w')
  const { data: shown } = await withProfile(ramp, profile)
  const step = mostOf(data) / 255
  const table = Uint8ClampedArray.from({ length: 255 * step + 1 }, (_, sample) => {
    const [below, above] = [shown[Math.floor(sample / step) * 4], shown[Math.ceil(sample / step) * 4]]
    return below + ((above - below) * (sample % step)) / step
  })
  const converted = new Uint8Array(data.length)
  for (let at = 0; at < data.length; at++) converted[at] = at % 4 === 3 ? data[at] / step + 0.5 : table[data[at]]
  return { width, height, data: converted }
}

function applyProfile(pixels: Pixels, profile: Uint8Array): Promise<Pixels> {
  return withProfile(sharpFrom(pixels), profile)
}

/** sharp takes an input profile only from inside a file, so the pixels go through an uncompressed PNG. */
async function withProfile(image: Sharp, profile: Uint8Array): Promise<Pixels> {
  const png = await image.png({ compressionLevel: 0 }).toBuffer()
  const tagged = withPngChunk(png, 'iCCP', Buffer.concat([Buffer.from('icc\0\0'), deflateSync(profile)]))
  return pixelsOf(sharp(tagged, { limitInputPixels: false, failOn: 'error' }))
}
