import { openBitmap } from '../../shared/bmp/bitmap.ts'
import { decodeBmp } from '../../shared/bmp/decode.ts'
import { encodeBmp } from '../../shared/bmp/encode.ts'
import { type Header, isBmp, isPatchable, parseHeader } from '../../shared/bmp/header.ts'
import { truncatedImage } from '../../shared/bmp/refusals.ts'
import { checkFileSize, checkImageSize } from '../../shared/bmp/size-check.ts'
import type { ImageLimits } from '../../shared/limits.ts'
import type { Size } from '../../shared/pixels.ts'
import { conversionToSrgb, embeddedProfile } from './colour-profile.ts'
import { type Decoded, decodeOther } from './decode-other.ts'

export interface PreparedBase extends Size {
  /** An uncompressed 24- or 32-bit BMP in sRGB: the upload itself where it already is one. */
  readonly image: Uint8Array
  /** The upload, where only its colour profile kept it from being `image`. See `restoreProfile`. */
  readonly original?: Uint8Array
}

/** Turns an upload into the one file that every client and every save reads, or refuses it by name. */
export async function prepareBase(upload: Uint8Array, limits: ImageLimits): Promise<PreparedBase> {
  checkFileSize(upload, limits)
  if (!isBmp(upload)) return converted(await decodeOther(upload, limits))
  const header = parseHeader(upload)
  checkImageSize(header, limits)
  const wrapsAnother = header.storage === 'png' || header.storage === 'jpeg'
  return wrapsAnother ? unwrap(upload, header, limits) : prepareBmp(upload, header, limits)
}

async function prepareBmp(upload: Uint8Array, header: Header, limits: ImageLimits): Promise<PreparedBase> {
  const { density } = header
  const profile = embeddedProfile(upload, header)
  const toSrgb = profile && (await conversionToSrgb(profile))
  if (toSrgb) {
    const base = converted({ pixels: await toSrgb(decodeBmp(upload, limits)), density })
    return isPatchable(header) ? { ...base, original: upload } : base
  }
  if (!isPatchable(header)) return converted({ pixels: decodeBmp(upload, limits), density })
  const { width, height } = openBitmap(upload)
  return { width, height, image: upload }
}

async function unwrap(upload: Uint8Array, header: Header, limits: ImageLimits): Promise<PreparedBase> {
  const inner = upload.subarray(header.pixelOffset)
  if (inner.length < 8) throw truncatedImage(`it ends before its embedded ${header.storage.toUpperCase()}`)
  const { pixels, density } = await decodeOther(inner, limits)
  return converted({ pixels, density: header.density.x > 0 ? header.density : density })
}

function converted({ pixels, density }: Decoded): PreparedBase {
  return { width: pixels.width, height: pixels.height, image: encodeBmp(pixels, { density }) }
}
