import sharp, { type Metadata, type Sharp, type SharpOptions } from 'sharp'
import { checkImageSize } from '../../../shared/bmp/size-check.ts'
import type { ImageLimits } from '../../../shared/limits.ts'
import type { Pixels } from '../../../shared/pixels.ts'
import { type ColourSpace, convertToSrgb } from '../colour/colour-space.ts'
import { applyGreyProfile, isGreyProfile } from '../colour/icc-profile.ts'
import { mostOf, pixelsOf, rawSamples, samplesOf } from '../raw.ts'

/** Reads only the header, and checks the size that it states. */
export async function readMetadata(file: Buffer, limits: ImageLimits): Promise<Metadata> {
  const metadata = await sharp(file, { limitInputPixels: false, failOn: 'error' }).metadata()
  checkImageSize(metadata, limits)
  return metadata
}

interface ReadOptions extends Pick<SharpOptions, 'failOn' | 'unlimited'> {
  /** Takes the place of the file's ICC profile. */
  readonly colourSpace?: ColourSpace
}

/** Upright and in sRGB. A warning is fatal by default, since libraries report most damage as one and carry on. */
export async function readPixels(file: Buffer, metadata: Metadata, options: ReadOptions = {}): Promise<Pixels> {
  const { colourSpace, failOn = 'warning', unlimited = false } = options
  const input: SharpOptions = { limitInputPixels: false, autoOrient: true, failOn, unlimited }
  const stored = sharp(file, { ...input, ignoreIcc: true })
  const { icc, space } = metadata
  if (colourSpace) return convertToSrgb(await samplesOf(stored, metadata), colourSpace)
  if (icc && isGreyProfile(icc) && space === 'grey16') return applyGreyProfile(await samplesOf(stored, metadata), icc)
  if (space === 'cmyk' && !icc) return fromPlainCmyk(sharp(file, input), metadata)
  // Left to itself, sharp adds alpha to 8-bit Lab while its channels are still packed.
  return pixelsOf(space === 'lab' ? sharp(file, input).pipelineColourspace('srgb') : sharp(file, input))
}

/** Without a profile, Chromium and ImageMagick take each ink to absorb one channel. sharp would assume a press. */
async function fromPlainCmyk(image: Sharp, { depth }: Metadata): Promise<Pixels> {
  const inks = image.pipelineColourspace('cmyk').toColourspace('cmyk')
  const { data, info } = await rawSamples(inks, depth)
  const most = mostOf(data)
  const { width, height, channels } = info
  const rgba = new Uint8Array(width * height * 4)
  for (let from = 0, to = 0; to < rgba.length; from += channels, to += 4) {
    const paper = 1 - data[from + 3] / most
    for (let channel = 0; channel < 3; channel++)
      rgba[to + channel] = 255 * (1 - data[from + channel] / most) * paper + 0.5
    rgba[to + 3] = channels > 4 ? (255 * data[from + 4]) / most + 0.5 : 255
  }
  return { width, height, data: rgba }
}
