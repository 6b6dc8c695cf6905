import { invalidImage, truncatedImage, unsupportedImage } from '../../shared/bmp/refusals.ts'
import { checkFileSize } from '../../shared/bmp/size-check.ts'
import { CodoodleError, messageOf } from '../../shared/errors.ts'
import type { ImageLimits } from '../../shared/limits.ts'
import { bufferOf } from './buffer-of.ts'
import { decodeBmpInSrgb, embeddedImage } from './decoders/bmp.ts'
import type { Decoded, Decoder } from './decoders/decoder.ts'
import { decodeGif } from './decoders/gif.ts'
import { decodeHeif } from './decoders/heif.ts'
import { decodeJpeg } from './decoders/jpeg.ts'
import { decodePng } from './decoders/png.ts'
import { decodeTiff } from './decoders/tiff.ts'
import { decodeWebp } from './decoders/webp.ts'
import { bmpFromDib } from './dib.ts'
import { type Format, identifyFormat } from './formats.ts'

const DECODERS: Readonly<Record<Format, Decoder>> = {
  BMP: decodeAnyBmp,
  DIB: (file, limits) => decodeAnyBmp(bufferOf(bmpFromDib(file)), limits),
  PNG: decodePng,
  JPEG: decodeJpeg,
  WebP: decodeWebp,
  GIF: decodeGif,
  TIFF: decodeTiff,
  HEIC: decodeHeif,
  AVIF: decodeHeif,
}

const MISSING_DATA = /premature end|not enough|truncated|end of (stream|file)/i

/** Opens an image of any format that we take: its first frame or page, upright, as 8-bit sRGB. Or refuses it by name. */
export async function decodeImage(bytes: Uint8Array, limits: ImageLimits): Promise<Decoded> {
  checkFileSize(bytes, limits)
  const file = bufferOf(bytes)
  const format = identifyFormat(file)
  try {
    return await DECODERS[format](file, limits)
  } catch (error) {
    throw error instanceof CodoodleError ? error : refusalFor(format, error)
  }
}

async function decodeAnyBmp(file: Buffer, limits: ImageLimits): Promise<Decoded> {
  const embedded = embeddedImage(file, limits)
  if (!embedded) return decodeBmpInSrgb(file, limits)
  const { pixels, density } = await decodeImage(embedded.file, limits)
  return { pixels, density: embedded.density ?? density }
}

function refusalFor(format: Format, error: unknown): Error {
  // What a Buffer throws when a length or an offset in the file leads outside it.
  if (error instanceof RangeError && 'code' in error) return invalidImage(`a part of the ${format} is too short`)
  // libheif probes past the end of every file, and libvips lists each probe before the real error.
  const [reason] = messageOf(error)
    .replace(/^.*bad seek.*\n/gm, '')
    .trim()
    .split('\n')
  if (/not configured|not a whole number of bytes/.test(reason))
    return unsupportedImage(`the ${format} decoder says "${reason}"`)
  if (reason.includes('failOn')) return invalidImage(`the ${format}'s pixel data is damaged`)
  const detail = `the ${format} decoder says "${reason}"`
  return MISSING_DATA.test(reason) ? truncatedImage(detail) : invalidImage(detail)
}
