import { openBitmap } from '../../shared/bmp/bitmap.ts'
import { encodeBmp } from '../../shared/bmp/encode.ts'
import { type Header, isBmp, isPatchable, parseHeader } from '../../shared/bmp/header.ts'
import { checkFileSize, checkImageSize } from '../../shared/bmp/size-check.ts'
import type { ImageLimits } from '../../shared/limits.ts'
import type { Size } from '../../shared/pixels.ts'
import { bufferOf } from './buffer-of.ts'
import { bmpFromDib } from './dib.ts'
import { identifyFormat } from './formats.ts'

export interface PreparedBase extends Size {
  /** An uncompressed 24- or 32-bit BMP in sRGB: the upload itself where it already is one. */
  readonly image: Uint8Array
  /** The upload, where only its colour profile kept it from being `image`. See `restoreProfile`. */
  readonly original?: Uint8Array
}

/** Turns an upload into the one file that every client and every save reads, or refuses it by name. */
export async function prepareBase(upload: Uint8Array, limits: ImageLimits): Promise<PreparedBase> {
  checkFileSize(upload, limits)
  const buffer = bufferOf(upload)
  const file = identifyFormat(buffer) === 'DIB' ? bmpFromDib(buffer) : upload
  const header = isBmp(file) ? parseHeader(file) : undefined
  if (!header || !isPatchable(header)) return convert(file, limits)
  checkImageSize(header, limits)
  if (header.profile && (await hasOtherColours(file, header)))
    return { ...(await convert(file, limits)), original: file }
  const { width, height } = openBitmap(file)
  return { width, height, image: file }
}

/** Whether its profile is not sRGB. This and `convert` load sharp, which takes 10 MB that a plain BMP has no use for. */
async function hasOtherColours(file: Uint8Array, header: Header): Promise<boolean> {
  const { conversionToSrgb, embeddedProfile } = await import('./colour/icc-profile.ts')
  const profile = embeddedProfile(file, header)
  return profile !== undefined && (await conversionToSrgb(profile)) !== undefined
}

async function convert(file: Uint8Array, limits: ImageLimits): Promise<PreparedBase> {
  const { decodeImage } = await import('./decode-image.ts')
  const { pixels, density } = await decodeImage(file, limits)
  return { width: pixels.width, height: pixels.height, image: encodeBmp(pixels, { density }) }
}
