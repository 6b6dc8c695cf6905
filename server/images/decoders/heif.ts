// HEIC and AVIF share a container, and differ in their codec. libheif applies the container's crop, rotation and
// mirroring to both. An EXIF orientation only repeats those, and is ignored, as the standard asks.
import type { Density } from '../../../shared/bmp/header.ts'
import { invalidImage, unsupportedImage } from '../../../shared/bmp/refusals.ts'
import { checkImageSize } from '../../../shared/bmp/size-check.ts'
import type { ImageLimits } from '../../../shared/limits.ts'
import type { Pixels, Size } from '../../../shared/pixels.ts'
import { colourSpaceOf } from '../colour/code-points.ts'
import { convertToSrgb } from '../colour/colour-space.ts'
import { applyGreyProfile, conversionToSrgb, isGreyProfile } from '../colour/icc-profile.ts'
import { identifyFormat } from '../formats.ts'
import { mostOf, type Samples } from '../raw.ts'
import { decodeAv1 } from './av1.ts'
import { checkTiles, type Decoded, mostCodedPixels } from './decoder.ts'
import { exifDensity, transposed } from './density.ts'
import { dataOf, type Item, readItems } from './heif-items.ts'
import { checkHevcNotBlank, decodeHevc } from './hevc.ts'

/** Only references that form a loop lead to more. */
const MOST_SOURCES = 0x10000
const BRANDS_AT = 8

export async function decodeHeif(upload: Buffer, limits: ImageLimits): Promise<Decoded> {
  // A copy, because it is mended in place.
  const file = Buffer.from(upload)
  const format = identifyFormat(file)
  const { primary, items } = readItems(file, format)
  const sources = checkedSources(primary, limits)
  for (const alpha of referringTo(primary, 'auxl', items).filter(isAlpha)) checkedSources(alpha, limits)

  const codec = sources.at(-1)?.type
  if (codec !== 'av01' && codec !== 'hvc1') {
    throw unsupportedImage(`the ${format} holds ${JSON.stringify(codec)} data, which is neither HEVC nor AV1`)
  }
  // The decoders know fewer brands than writers use, and need only the still image of a sequence.
  file.fill(codec === 'av01' ? 'avif' : 'heic', BRANDS_AT, file.readUInt32BE(0))
  const tiles = primary.type === 'grid' ? sources.slice(1) : []
  const samples = await (codec === 'av01' ? decodeAv1(file, tiles, limits) : decodeHevc(file, mostCodedPixels(limits)))
  if (primary.references.some(({ type }) => type === 'prem')) unpremultiply(samples)
  return { pixels: await inSrgb(samples, sources), density: densityOf(primary, items) }
}

/** An image and then all that it is made from, such as a grid and its tiles, having checked their sizes. */
function checkedSources(image: Item, limits: ImageLimits): Item[] {
  checkImageSize(sizeOf(image), limits)
  const sources = [image]
  let codedPixels = 0
  for (const source of sources) {
    const parts = source.references.filter(({ type }) => type === 'dimg')
    for (const { to } of parts) sources.push(to)
    if (sources.length > MOST_SOURCES) throw invalidImage('one of its images is made from itself')
    if (source.type === 'grid') checkImageSize(gridSizeOf(source), limits)
    if (source.type === 'hvc1') checkHevcNotBlank(source)
    const size = sizeOf(source)
    if (parts.length === 0) codedPixels += size.width * size.height
    checkTiles(size, codedPixels, limits)
  }
  return sources
}

function sizeOf({ properties }: Item): Size {
  const data = dataOf(properties, 'ispe')
  if (!data) throw invalidImage('one of its images has no size')
  return { width: data.readUInt32BE(4), height: data.readUInt32BE(8) }
}

/** A grid states its size a second time, and that is what the decoder allocates. */
function gridSizeOf({ extents }: Item): Size {
  const data = Buffer.concat(extents, 12)
  const bytes = data[1] & 1 ? 4 : 2
  return { width: data.readUIntBE(4, bytes), height: data.readUIntBE(4 + bytes, bytes) }
}

function referringTo(image: Item, type: string, items: readonly Item[]): Item[] {
  return items.filter(({ references }) =>
    references.some((reference) => reference.type === type && reference.to === image),
  )
}

/** Other auxiliary images, such as depth and gain maps, are never decoded. */
function isAlpha({ properties }: Item): boolean {
  return /auxiliary:alpha|auxid:1/.test(dataOf(properties, 'auxC')?.toString('latin1') ?? '')
}

function unpremultiply({ data }: Samples): void {
  const most = mostOf(data)
  for (let at = 0; at < data.length; at++) {
    const alpha = data[at | 3]
    if (at % 4 !== 3 && alpha > 0) data[at] = Math.min((data[at] * most) / alpha + 0.5, most)
  }
}

/** A profile outranks code points. A grid that states neither has those of its tiles. */
async function inSrgb(samples: Samples, sources: readonly Item[]): Promise<Pixels> {
  const stated = sources.slice(0, 2).flatMap(({ properties }) => properties.filter(({ type }) => type === 'colr'))
  const find = (kind: RegExp): Buffer | undefined =>
    stated.find(({ data }) => kind.test(data.toString('latin1', 0, 4)))?.data.subarray(4)
  const [profile, codePoints] = [find(/prof|rICC/), find(/nclx/)]
  if (profile && isGreyProfile(profile)) return applyGreyProfile(samples, profile)
  const colourSpace = !profile && codePoints && colourSpaceOf(codePoints.readUInt16BE(0), codePoints.readUInt16BE(2))
  if (colourSpace) return convertToSrgb(samples, colourSpace)
  const toSrgb = profile && (await conversionToSrgb(profile))
  return toSrgb ? toSrgb(toEightBits(samples)) : toEightBits(samples)
}

function toEightBits({ width, height, data }: Samples): Pixels {
  if (data instanceof Uint8Array) return { width, height, data }
  const bytes = new Uint8Array(data.length)
  for (let at = 0; at < data.length; at++) bytes[at] = data[at] / 257 + 0.5
  return { width, height, data: bytes }
}

function densityOf(primary: Item, items: readonly Item[]): Density | undefined {
  const block = referringTo(primary, 'cdsc', items).find(({ type }) => type === 'Exif')?.extents[0]
  // The block starts with the distance to its TIFF header.
  const density = block && block.length > 4 ? exifDensity(block.subarray(4 + block.readUInt32BE(0))) : undefined
  const quarterTurns = dataOf(primary.properties, 'irot')?.[0] ?? 0
  return quarterTurns % 2 === 1 ? transposed(density) : density
}
