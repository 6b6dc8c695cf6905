import sharp, { type Metadata, type OutputInfo, type Sharp } from 'sharp'
import type { Pixels, Size } from '../../shared/pixels.ts'

/** sharp's own pixel limit is off: ours are configurable, and were checked when the image came in. */
export function sharpFrom({ width, height, data }: Pixels): Sharp {
  return sharp(data, { raw: { width, height, channels: 4 }, limitInputPixels: false })
}

/** Runs a pipeline to 8-bit RGBA, whatever depth and channels it started with. */
export async function pixelsOf(image: Sharp): Promise<Pixels> {
  const { data, info } = await image.toColourspace('srgb').ensureAlpha().raw().toBuffer({ resolveWithObject: true })
  return { width: info.width, height: info.height, data }
}

/** RGBA with the full range of 8 or 16 bits, in whatever colour space the file has. */
export interface Samples extends Size {
  readonly data: Uint8Array | Uint16Array
}

/** Runs a pipeline to RGBA, keeping 16 bits where `metadata` says that the file has them. */
export async function samplesOf(image: Sharp, metadata: Metadata): Promise<Samples> {
  if (metadata.depth !== 'ushort') return pixelsOf(image)
  const { data, info } = await rawSamples(image.toColourspace('rgb16').ensureAlpha(), metadata.depth)
  return { width: info.width, height: info.height, data }
}

export async function rawSamples(
  image: Sharp,
  depth: Metadata['depth'],
): Promise<{ data: Samples['data']; info: OutputInfo }> {
  const isDeep = depth === 'ushort'
  const { data, info } = await image.raw({ depth: isDeep ? 'ushort' : 'uchar' }).toBuffer({ resolveWithObject: true })
  return { data: isDeep ? new Uint16Array(data.buffer, data.byteOffset, data.length / 2) : data, info }
}

/** The sample that stands for full strength. */
export function mostOf(data: Samples['data']): number {
  return data instanceof Uint16Array ? 0xffff : 0xff
}
