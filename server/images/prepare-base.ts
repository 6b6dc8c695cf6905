import { openBitmap } from '../../shared/bmp/bitmap.ts'
import { encodeBmp } from '../../shared/bmp/encode.ts'
import { isBmp, isPatchable, parseHeader } from '../../shared/bmp/header.ts'
import { checkFileSize, checkImageSize } from '../../shared/bmp/size-check.ts'
import type { ImageLimits } from '../../shared/limits.ts'
import type { Size } from '../../shared/pixels.ts'
import { conversionToSrgb, embeddedProfile } from './colour/icc-profile.ts'
import { decodeImage } from './decode-image.ts'
import { bmpFromDib } from './dib.ts'
import { identifyFormat } from './formats.ts'
import { bufferOf } from './raw.ts'

export interface PreparedBase extends Size {
  /** An uncompressed 24- or 32-bit BMP in sRGB: the upload itself where it already is one. */
  readonly image: Uint8Array
  /** The upload, where only its colour profile kept it from being `image`. See `restoreProfile`. */
  readonly original?: Uint8Array
}

/** Turns an upload into the one file that every client and every save reads, or refuses it by name. */
export async function prepareBase(upload: Uint8Array, limits: ImageLimits): Promise<PreparedBase> {
  checkFileSize(upload, limits)
  const file = identifyFormat(bufferOf(upload)) === 'DIB' ? bmpFromDib(bufferOf(upload)) : upload
  const header = isBmp(file) ? parseHeader(file) : undefined
  if (!header || !isPatchable(header)) return convert(file, limits)
  checkImageSize(header, limits)
  const profile = embeddedProfile(file, header)
  if (profile && (await conversionToSrgb(profile))) return { ...(await convert(file, limits)), original: file }
  const { width, height } = openBitmap(file)
  return { width, height, image: file }
}

async function convert(file: Uint8Array, limits: ImageLimits): Promise<PreparedBase> {
  const { pixels, density } = await decodeImage(file, limits)
  return { width: pixels.width, height: pixels.height, image: encodeBmp(pixels, { density }) }
}
