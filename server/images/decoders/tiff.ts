import { unsupportedImage } from '../../../shared/bmp/refusals.ts'
import { checkImageSize } from '../../../shared/bmp/size-check.ts'
import type { ImageLimits } from '../../../shared/limits.ts'
import { FORMAT_ADVICE } from '../formats.ts'
import { checkTiles, type Decoded, endsEarly } from './decoder.ts'
import { tiffDensity, upright } from './density.ts'
import { readDirectory, TAG, type TiffDirectory } from './tiff-directory.ts'
import { readMetadata, readPixels } from './with-sharp.ts'

/** CMYK, alpha and a few spot colours. Each costs as much memory as a grey image. */
const MOST_CHANNELS = 8
const REDUCED_RESOLUTION = 1
/** libtiff warns of every file that has the first kind. */
const [OLD_JPEG, JPEG] = [6, 7]
const [RGB, YCBCR] = [2, 6]
const STRAIGHT_ALPHA = 2
const FLOATING_POINT = 3
/** The tags of layout, compression, orientation and colour, in the ascending order that the format asks for. */
const PIXEL_TAGS = [
  256, 257, 258, 259, 262, 266, 273, 274, 277, 278, 279, 284, 292, 293, 317, 318, 320, 322, 323, 324, 325, 332, 338,
  339, 347, 512, 513, 514, 515, 519, 520, 521, 529, 530, 531, 532, 34675,
]

export async function decodeTiff(file: Buffer, limits: ImageLimits): Promise<Decoded> {
  const directory = readDirectory(file)
  checkNotCameraRaw(directory)
  checkLayout(directory, limits)
  checkDataPresent(file, directory)
  checkSamples(directory)
  // libtiff warns alike of damaged pixels and of untidy metadata, so it is shown no metadata.
  const page = directory.rewrite(
    PIXEL_TAGS,
    hasOneExtraChannel(directory) ? { [TAG.extraSamples]: STRAIGHT_ALPHA } : {},
  )
  const metadata = await readMetadata(page, limits)
  const [compression] = directory.values(TAG.compression)
  const pixels = await readPixels(page, metadata, { failOn: compression === OLD_JPEG ? 'error' : 'warning' })
  return { pixels, density: upright(tiffDensity(directory), metadata.orientation) }
}

/** DNG, NEF and their like are TIFFs whose first page is only a thumbnail. */
function checkNotCameraRaw(directory: TiffDirectory): void {
  const [subfileType = 0] = directory.values(TAG.subfileType)
  if (directory.has(TAG.dngVersion) || (subfileType & REDUCED_RESOLUTION && directory.has(TAG.subdirectories))) {
    throw unsupportedImage("it is a camera's raw file", FORMAT_ADVICE)
  }
}

function checkLayout(directory: TiffDirectory, limits: ImageLimits): void {
  const [[width = 0], [height = 0]] = [directory.values(TAG.width), directory.values(TAG.height)]
  checkImageSize({ width, height }, limits)
  const [[tileWidth], [tileHeight]] = [directory.values(TAG.tileWidth), directory.values(TAG.tileHeight)]
  if (tileWidth > 0 && tileHeight > 0) {
    const count = Math.ceil(width / tileWidth) * Math.ceil(height / tileHeight)
    checkTiles({ width: tileWidth, height: tileHeight }, count * tileWidth * tileHeight, limits)
  }
}

/** sharp would open the last two in the wrong colours. */
function checkSamples(directory: TiffDirectory): void {
  const [channels = 1] = directory.values(TAG.samplesPerPixel)
  if (channels > MOST_CHANNELS) throw unsupportedImage(`the TIFF has ${channels} channels, more than ${MOST_CHANNELS}`)
  const [[bits], [format]] = [directory.values(TAG.bitsPerSample), directory.values(TAG.sampleFormat)]
  if (bits > 16 && format !== FLOATING_POINT) throw unsupportedImage(`the TIFF has ${bits}-bit integer samples`)
  const [[photometric], [compression]] = [directory.values(TAG.photometric), directory.values(TAG.compression)]
  const [across, down] = directory.values(TAG.subsampling)
  if (photometric === YCBCR && compression !== JPEG && compression !== OLD_JPEG && across * down === 1) {
    throw unsupportedImage('the TIFF is in YCbCr, with neither JPEG compression nor subsampling')
  }
}

/** Some writers do not say that it is alpha. */
function hasOneExtraChannel(directory: TiffDirectory): boolean {
  const [[photometric], [channels]] = [directory.values(TAG.photometric), directory.values(TAG.samplesPerPixel)]
  return photometric === RGB ? channels === 4 : channels === 2
}

function checkDataPresent(file: Buffer, directory: TiffDirectory): void {
  const isTiled = directory.has(TAG.tileOffsets)
  const lengths = directory.values(isTiled ? TAG.tileByteCounts : TAG.stripByteCounts)
  for (const offset of directory.values(isTiled ? TAG.tileOffsets : TAG.stripOffsets)) {
    if (offset + (lengths.next().value ?? 0) > file.length) throw endsEarly('TIFF', file, 'the end of its pixels')
  }
}
