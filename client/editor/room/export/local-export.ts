import { type Download, type Picture, type ScaledPixels, type Size, toImageData } from '../../../sdk/index.ts'

/** Safari on a phone draws nothing on a larger canvas, and WebP holds no longer side. */
const MAX_PIXELS = 16_000_000
const MAX_SIDE = 16_383
/** Below this there is no point in looking for a scale that is complete. */
const MIN_SIDE = 256
const LOSSY_QUALITY = 0.9
const TYPES = { png: 'image/png', jpg: 'image/jpeg', webp: 'image/webp' } as const

export type PictureFormat = keyof typeof TYPES

export interface PictureFile extends Download {
  /** How it falls short of the server's export, as a sentence. */
  readonly caveat?: string
}

interface LocalExport {
  readonly format: PictureFormat
  readonly layer?: 'doodle'
  /** The file's name without its ending. */
  readonly stem: string
  readonly signal: AbortSignal
}

/** Makes the file from what this device has of the picture, without the server. */
export async function exportLocally(picture: Picture, options: LocalExport): Promise<PictureFile> {
  const pixels = await readSharpest(picture, options)
  const blob = await encode(pixels, options.format)
  // A browser that cannot write WebP gives a PNG.
  const ending = blob.type === TYPES[options.format] ? options.format : 'png'
  return {
    fileName: `${options.stem}${options.layer ? '-doodle' : ''}.${ending}`,
    type: blob.type,
    bytes: new Uint8Array(await blob.arrayBuffer()),
    caveat: caveatOf(pixels, picture.size),
  }
}

/** At the largest scale of which this device has every tile. If there is none, at the largest that fits a canvas. */
async function readSharpest(picture: Picture, { layer, signal }: LocalExport): Promise<ScaledPixels> {
  const { width, height } = picture.size
  const longSide = Math.max(width, height)
  const read = (scale: number): Promise<ScaledPixels> =>
    picture.readScaled({ x: 0, y: 0, width, height }, { scale, layer, signal, quality: 'cached' })
  let largest = 1
  while (Math.ceil(width * largest) * Math.ceil(height * largest) > MAX_PIXELS || longSide * largest > MAX_SIDE)
    largest /= 2

  const sharpest = await read(largest)
  for (let scale = largest / 2; !sharpest.isComplete && longSide * scale * 2 > MIN_SIDE; scale /= 2) {
    const pixels = await read(scale)
    if (pixels.isComplete) return pixels
  }
  return sharpest
}

async function encode(pixels: ScaledPixels, format: PictureFormat): Promise<Blob> {
  const { width, height } = pixels
  const canvas = Object.assign(document.createElement('canvas'), { width, height })
  const context = canvas.getContext('2d')
  context?.putImageData(toImageData(pixels), 0, 0)
  if (context && format === 'jpg') {
    // JPEG has no transparency, and the browser would make it black.
    Object.assign(context, { globalCompositeOperation: 'destination-over', fillStyle: '#fff' }).fillRect(
      0,
      0,
      width,
      height,
    )
  }
  const blob = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve, TYPES[format], LOSSY_QUALITY))
  // Safari frees a canvas's memory late, and has little for all of them together.
  canvas.width = 0
  if (!context || !blob)
    throw new Error('This browser has too little memory to make the file. Try again once the server is back.')
  return blob
}

function caveatOf({ width, height, scale, isComplete, isLossless }: ScaledPixels, original: Size): string | undefined {
  if (!isComplete) return 'The server is away, and parts of the image under the doodles are missing.'
  if (scale < 1) {
    return `The server is away, so it is less sharp: ${width} × ${height} pixels, not ${original.width} × ${original.height}.`
  }
  return isLossless ? undefined : 'The server is away, so it is a little less sharp than the original.'
}
