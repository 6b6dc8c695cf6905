import { CodoodleError } from '../errors.ts'
import type { Region, Size } from '../pixels.ts'
import { hasRealAlpha, markAlphaReal } from './alpha.ts'
import { viewOf } from './bytes.ts'
import { checkRowsPresent, type Density, type Header, isPatchable, parseHeader, rowOffset } from './header.ts'
import { unsupportedImage } from './refusals.ts'
import { TrueColourFormat } from './true-colour.ts'

/** An uncompressed 24- or 32-bit BMP, read and patched where it lies. Regions are tightly packed, top-down RGBA. */
export interface Bitmap extends Size {
  readonly density: Density
  read(region: Region, out: Uint8Array): void
  /**
   * Rewrites only the pixels that differ from what `read` gives; every other byte of the file survives. An opaque
   * file ignores alpha, and a bit field of under 8 bits takes the nearest value that it has.
   */
  write(region: Region, rgba: Uint8Array): void
}

/** Does not copy `file`. */
export function openBitmap(file: Uint8Array): Bitmap {
  const header = parseHeader(file)
  if (!isPatchable(header)) {
    throw unsupportedImage('only an uncompressed 24- or 32-bit BMP can be opened in place', 'Use decodeBmp.')
  }
  checkRowsPresent(file, header)
  return bitmapOf(file, header)
}

/** For rows that lie in `bytes` as `header` says, which is not checked. */
export function bitmapOf(bytes: Uint8Array, header: Header): Bitmap {
  return new FileBitmap(viewOf(bytes), header)
}

class FileBitmap implements Bitmap {
  readonly width: number
  readonly height: number
  readonly density: Density
  private readonly file: DataView
  private readonly header: Header
  private readonly format: TrueColourFormat

  constructor(file: DataView, header: Header) {
    this.width = header.width
    this.height = header.height
    this.density = header.density
    this.file = file
    this.header = header
    this.format = new TrueColourFormat(file, header)
  }

  read(region: Region, out: Uint8Array): void {
    this.checkRegion(region, out)
    const target = viewOf(out)
    for (let row = 0; row < region.height; row++) {
      this.format.unpack(this.offsetOf(region, row), target, row * region.width * 4, region.width)
    }
  }

  write(region: Region, rgba: Uint8Array): void {
    this.checkRegion(region, rgba)
    const { file, header, format } = this
    const wanted = viewOf(rgba)
    const present = new DataView(new ArrayBuffer(region.width * 4))
    let loweredAlpha = false
    for (let row = 0; row < region.height; row++) {
      const at = this.offsetOf(region, row)
      format.unpack(at, present, 0, region.width)
      if (this.patchRow(at, present, wanted, row * region.width * 4)) loweredAlpha = true
    }
    // Without the mark, a file that lost its last visible pixel would read as opaque.
    if (loweredAlpha && !hasRealAlpha(file, header, format.alpha.mask)) markAlphaReal(file)
  }

  /** Returns whether any pixel became more transparent. */
  private patchRow(at: number, present: DataView, wanted: DataView, from: number): boolean {
    const { format } = this
    const opaque = format.alpha.mask === 0 ? 0xff : 0
    let loweredAlpha = false
    for (let x = 0, count = present.byteLength / 4; x < count; x++) {
      const before = present.getInt32(x * 4)
      const after = wanted.getInt32(from + x * 4) | opaque
      if (after === before) continue
      format.store(at + x * format.pixelBytes, after)
      if ((after & 0xff) < (before & 0xff)) loweredAlpha = true
    }
    return loweredAlpha
  }

  private offsetOf(region: Region, row: number): number {
    return rowOffset(this.header, region.y + row) + region.x * this.format.pixelBytes
  }

  /** A region that strayed outside the image would read the header, or overwrite it. */
  private checkRegion({ x, y, width, height }: Region, rgba: Uint8Array): void {
    const whole = [x, y, width, height].every((value) => Number.isInteger(value) && value >= 0)
    if (whole && x + width <= this.width && y + height <= this.height && rgba.length >= width * height * 4) return
    throw new CodoodleError(
      'invalid-region',
      `The region ${width}×${height} at ${x},${y} must lie inside the ${this.width}×${this.height} image, ` +
        `and its buffer of ${rgba.length} bytes must hold four bytes a pixel.`,
    )
  }
}
