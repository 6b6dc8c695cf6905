import type { Density } from '../../../shared/bmp/header.ts'
import { readDirectory, TAG, type TiffDirectory } from './tiff-directory.ts'

export const UNITS_A_METRE = { inch: 1 / 0.0254, centimetre: 100, metre: 1 } as const

const TIFF_UNITS: Readonly<Record<number, number>> = { 2: UNITS_A_METRE.inch, 3: UNITS_A_METRE.centimetre }
const DEFAULT_TIFF_UNIT = 2
const MOST_IN_A_BMP = 2 ** 31 - 1
const FIRST_SIDEWAYS_ORIENTATION = 5

/** Undefined where the numbers are no density: zero, or with no unit, which states only the shape of a pixel. */
export function densityFrom(x: number, y: number, unitsAMetre: number | undefined): Density | undefined {
  const density = { x: Math.round(x * (unitsAMetre ?? 0)), y: Math.round(y * (unitsAMetre ?? 0)) }
  return [density.x, density.y].every((value) => value > 0 && value <= MOST_IN_A_BMP) ? density : undefined
}

export function tiffDensity(directory: TiffDirectory): Density | undefined {
  const [x = 0] = directory.values(TAG.xResolution)
  const [y = x] = directory.values(TAG.yResolution)
  const [unit = DEFAULT_TIFF_UNIT] = directory.values(TAG.resolutionUnit)
  return densityFrom(x, y, TIFF_UNITS[unit])
}

export function exifDensity(exif: Buffer | undefined): Density | undefined {
  if (!exif) return undefined
  try {
    return tiffDensity(readDirectory(exif.toString('latin1', 0, 4) === 'Exif' ? exif.subarray(6) : exif))
  } catch {
    // Damaged metadata is no reason to refuse a whole picture.
    return undefined
  }
}

/** The density of the picture once its EXIF orientation has been applied. */
export function upright(density: Density | undefined, orientation = 1): Density | undefined {
  return orientation >= FIRST_SIDEWAYS_ORIENTATION ? transposed(density) : density
}

export function transposed(density: Density | undefined): Density | undefined {
  return density && { x: density.y, y: density.x }
}
