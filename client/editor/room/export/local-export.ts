import { type Download, type Picture, type ScaledPixels, type Size, toImageData } from '../../../sdk/index.ts'

/** Safari on a phone draws nothing on a larger canvas, and WebP holds no longer side. */
const MAX_PIXELS = 16_000_000
const MAX_SIDE = 16_383
const LOSSY_QUALITY = 0.9
const NO_BASE = 'The server is away, and the image under the doodles is missing.'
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

/** Makes the file without the server, at a scale that keeps the sharpest part that this device has of the picture. */
export async function exportLocally(picture: Picture, options: LocalExport): Promise<PictureFile> {
  const { layer, signal } = options
  const { size } = picture
  const cached = layer ? 1 : await picture.cachedScale()
  const scale = Math.min(cached || 1, scaleForCanvas(size))
  const pixels = await picture.readScaled({ x: 0, y: 0, ...size }, { scale, layer, signal, quality: 'cached' })
  const blob = await encode(pixels, options.format)
  // A browser that cannot write WebP gives a PNG.
  const ending = blob.type === TYPES[options.format] ? options.format : 'png'
  return {
    fileName: `${options.stem}${layer ? '-doodle' : ''}.${ending}`,
    type: blob.type,
    bytes: new Uint8Array(await blob.arrayBuffer()),
    caveat: cached ? caveatOf(pixels, size) : NO_BASE,
  }
}

function scaleForCanvas({ width, height }: Size): number {
  let scale = 1
  while (
    Math.ceil(width * scale) * Math.ceil(height * scale) > MAX_PIXELS ||
    Math.max(width, height) * scale > MAX_SIDE
  )
    scale /= 2
  return scale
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
  if (scale < 1) {
    return `The server is away, so it is less sharp: ${width} × ${height} pixels, not ${original.width} × ${original.height}.`
  }
  if (!isComplete) return 'The server is away, so the parts that you have not zoomed in on are less sharp.'
  return isLossless ? undefined : 'The server is away, so it is a little less sharp than the original.'
}
