import type { ExportOptions } from './resources.ts'

/** By the extension of the route and of the file. */
export const EXPORT_FORMATS = {
  bmp: { name: 'BMP', type: 'image/bmp', lossy: false, longestSide: 2 ** 31 - 1 },
  png: { name: 'PNG', type: 'image/png', lossy: false, longestSide: 2 ** 31 - 1 },
  jpg: { name: 'JPEG', type: 'image/jpeg', lossy: true, longestSide: 65_500 },
  webp: { name: 'WebP', type: 'image/webp', lossy: true, longestSide: 16_383 },
  ora: { name: 'OpenRaster file', type: 'image/openraster', lossy: false, longestSide: 2 ** 31 - 1 },
} as const

export type ExportFormat = keyof typeof EXPORT_FORMATS

export interface ExportRequest extends ExportOptions {
  readonly format: ExportFormat
}

/** `jpeg` is another name for `jpg`. */
export function exportFormatNamed(name: string): ExportFormat | undefined {
  if (name === 'jpeg') return 'jpg'
  return Object.hasOwn(EXPORT_FORMATS, name) ? (name as ExportFormat) : undefined
}
