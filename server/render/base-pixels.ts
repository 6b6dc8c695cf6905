import { type Bitmap, openBitmap } from '../../shared/bmp/bitmap.ts'
import { type Density, parseHeader } from '../../shared/bmp/header.ts'
import type { Pixels, Region, Size } from '../../shared/pixels.ts'
import { within } from '../../shared/raster/cut.ts'
import { bufferedBandsOf } from './bands.ts'

export interface BasePixels extends Pixels {
  readonly density: Density
}

export function scaledToWidth(size: Size, width: number): Size {
  return { width, height: Math.max(1, Math.round((size.height * width) / size.width)) }
}

/** A stored base at any size, or the part of it that is in `crop`. */
export async function basePixels(file: Uint8Array, { width, height }: Size, crop?: Region): Promise<BasePixels> {
  const bitmap = openBitmap(file)
  const { density } = bitmap
  const part = crop ?? { x: 0, y: 0, width: bitmap.width, height: bitmap.height }
  if (width === part.width && height === part.height) return { width, height, density, data: readRgba(bitmap, part) }

  const { default: sharp } = await import('sharp')
  // Without alpha there is a quarter less to hold, and nothing to premultiply.
  const channels = parseHeader(file).bitCount === 24 ? 3 : 4
  const raw = { width: part.width, height: part.height, channels } as const
  const data = await sharp(channels === 3 ? readRgb(bitmap, part) : readRgba(bitmap, part), {
    raw,
    limitInputPixels: false,
  })
    .resize(width, height, { fit: 'fill' })
    .ensureAlpha()
    .raw()
    .toBuffer()
  return { width, height, density, data }
}

function readRgba(bitmap: Bitmap, part: Region): Uint8Array {
  const rgba = new Uint8Array(part.width * part.height * 4)
  bitmap.read(part, rgba)
  return rgba
}

function readRgb(bitmap: Bitmap, part: Region): Uint8Array {
  const rgb = new Uint8Array(part.width * part.height * 3)
  for (const [band, rgba] of bufferedBandsOf(part)) {
    bitmap.read(within(part, band), rgba)
    dropAlpha(rgba, rgb.subarray(band.y * band.width * 3))
  }
  return rgb
}

function dropAlpha(rgba: Uint8Array, rgb: Uint8Array): void {
  for (let from = 0, to = 0; from < rgba.length; from += 4, to += 3) {
    rgb[to] = rgba[from]
    rgb[to + 1] = rgba[from + 1]
    rgb[to + 2] = rgba[from + 2]
  }
}
