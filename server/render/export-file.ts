import { type Density, encodeBmp } from '../../shared/bmp/encode.ts'
import { CodoodleError } from '../../shared/errors.ts'
import type { Pixels, Size } from '../../shared/pixels.ts'
import { EXPORT_FORMATS, type ExportFormat } from '../../shared/protocol/export-formats.ts'

export function checkFormatHolds(format: ExportFormat, { width, height }: Size): void {
  const { name, longestSide } = EXPORT_FORMATS[format]
  if (Math.max(width, height) <= longestSide) return
  const widest = Math.floor((width * longestSide) / Math.max(width, height))
  throw new CodoodleError(
    'image-too-large',
    `A ${name} cannot be ${width}×${height}: its sides end at ${longestSide} pixels. ` +
      `Ask for ${widest > 0 ? `a width of ${widest} or less, or for ` : ''}a PNG.`,
  )
}

/** A BMP export does not load sharp. */
export async function encodeExport(
  pixels: Pixels,
  density: Density | undefined,
  format: Exclude<ExportFormat, 'ora'>,
  quality?: number,
): Promise<Uint8Array> {
  switch (format) {
    case 'bmp':
      return encodeBmp(pixels, { density })
    case 'png':
      return (await import('../images/png.ts')).encodePng(pixels, density)
    case 'jpg':
      return (await import('../images/jpeg.ts')).encodeJpeg(pixels, { quality, density })
    case 'webp':
      return (await import('../images/webp.ts')).encodeWebp(pixels, { quality, density })
  }
}
