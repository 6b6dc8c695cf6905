import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { type Density, type Header, isBmp, parseHeader } from '../../../shared/bmp/header.ts'
import { invalidImage, truncatedImage } from '../../../shared/bmp/refusals.ts'
import { checkImageSize } from '../../../shared/bmp/size-check.ts'
import type { ImageLimits } from '../../../shared/limits.ts'
import { conversionToSrgb, embeddedProfile } from '../colour/icc-profile.ts'
import { isDib } from '../dib.ts'
import type { Decoded } from './decoder.ts'
import { densityFrom, UNITS_A_METRE } from './density.ts'

export async function decodeBmpInSrgb(file: Buffer, limits: ImageLimits): Promise<Decoded> {
  const header = parseHeader(file)
  const profile = embeddedProfile(file, header)
  const toSrgb = profile && (await conversionToSrgb(profile))
  const pixels = decodeBmp(file, limits)
  return { pixels: toSrgb ? await toSrgb(pixels) : pixels, density: densityOf(header) }
}

/** The PNG or JPEG that a BMP holds in place of rows, with the BMP's own density. */
export function embeddedImage(bmp: Buffer, limits: ImageLimits): { file: Buffer; density?: Density } | undefined {
  const header = parseHeader(bmp)
  checkImageSize(header, limits)
  if (header.storage !== 'png' && header.storage !== 'jpeg') return undefined
  const [file, format] = [bmp.subarray(header.pixelOffset), header.storage.toUpperCase()]
  if (file.length < 8) throw truncatedImage(`it ends before its embedded ${format}`)
  if (isBmp(file) || isDib(file)) throw invalidImage(`its embedded ${format} is another BMP`)
  return { file, density: densityOf(header) }
}

function densityOf({ density }: Header): Density | undefined {
  return densityFrom(density.x, density.y, UNITS_A_METRE.metre)
}
