import type { Pixels } from '../../../shared/pixels.ts'
import { IMAGE_TILE_SIDE } from '../../../shared/protocol/tiles.ts'

type Context = CanvasRenderingContext2D | OffscreenCanvasRenderingContext2D

/** Some browsers add a level or two of noise to what is read from a canvas, which a lossy tile can bear. */
const MOST_NOISE = 3

export type WebpDecoder = (file: Uint8Array<ArrayBuffer>) => Promise<Pixels>

/** The browser's own decoder, which runs off the main thread. There is none in Node, or if a canvas cannot be read. */
export function createWebpDecoder(): WebpDecoder | undefined {
  const context = typeof createImageBitmap === 'function' ? readableContext() : undefined
  if (!context) return undefined
  return async (file) => {
    const bitmap = await createImageBitmap(new Blob([file], { type: 'image/webp' }))
    const { width, height } = bitmap
    context.clearRect(0, 0, width, height)
    context.drawImage(bitmap, 0, 0)
    bitmap.close()
    return { width, height, data: new Uint8Array(context.getImageData(0, 0, width, height).data.buffer) }
  }
}

function readableContext(): Context | undefined {
  try {
    const [width, height] = [IMAGE_TILE_SIDE, IMAGE_TILE_SIDE]
    const canvas =
      typeof document === 'object'
        ? Object.assign(document.createElement('canvas'), { width, height })
        : new OffscreenCanvas(width, height)
    const context = canvas.getContext('2d', { willReadFrequently: true }) as Context | null
    return context && readsBack(context) ? context : undefined
  } catch {
    return undefined
  }
}

/** A browser that resists fingerprinting gives blank or random pixels. */
function readsBack(context: Context): boolean {
  const color = [40, 120, 200, 255]
  context.fillStyle = `rgb(${color.slice(0, 3)})`
  context.fillRect(0, 0, 4, 4)
  return context.getImageData(0, 0, 4, 4).data.every((level, at) => Math.abs(level - color[at % 4]) <= MOST_NOISE)
}
