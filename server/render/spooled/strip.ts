import { markAlphaReal } from '../../../shared/bmp/alpha.ts'
import { bitmapOf } from '../../../shared/bmp/bitmap.ts'
import { viewOf } from '../../../shared/bmp/bytes.ts'
import { FILE_HEADER_BYTES, type Header, rowOffset } from '../../../shared/bmp/header.ts'
import type { Region } from '../../../shared/pixels.ts'
import { TILE } from '../../../shared/raster/grid.ts'
import type { Replay } from '../../../shared/replay/replay.ts'
import { BmpPatcher } from '../bmp-patcher.ts'
import { type RowKernel, rowKernel } from './row-kernel.ts'

/** Two, so that one can be written or read while the other is worked on. They end the use of any earlier ones. */
export function twoStrips(header: Header): Strip[] {
  const bytes = FILE_HEADER_BYTES + TILE * header.stride
  const kernel = header.bitCount === 24 ? rowKernel(header.width, 2 * bytes) : undefined
  const space = kernel?.space ?? new Uint8Array(2 * bytes)
  return [space.subarray(0, bytes), space.subarray(bytes)].map((part) => new Strip(header, part, kernel))
}

/** Space for one band of a BMP's rows, as they lie in the file. An alpha mask in `header` is taken as real. */
export class Strip {
  private readonly header: Header
  private readonly bytes: Uint8Array
  private readonly kernel: RowKernel | undefined

  constructor(header: Header, bytes: Uint8Array, kernel?: RowKernel) {
    this.header = header
    this.bytes = bytes
    this.kernel = kernel
    // Otherwise a wholly transparent band would be read as opaque.
    markAlphaReal(viewOf(bytes))
  }

  rows({ height }: Region): Uint8Array {
    return this.bytes.subarray(FILE_HEADER_BYTES, FILE_HEADER_BYTES + height * this.header.stride)
  }

  patch(replay: Replay, band: Region): void {
    new BmpPatcher(this.bytes, this.headerOf(band), this.kernel?.layTile).patch(replay, band, band.y)
  }

  /** From the top, each valid until the next. */
  *rgbaRows(band: Region): Generator<Uint8Array> {
    const { bytes, kernel } = this
    const header = this.headerOf(band)
    const [bitmap, row] = [bitmapOf(bytes, header), new Uint8Array(kernel ? 0 : 4 * band.width)]
    for (let y = 0; y < band.height; y++) {
      if (!kernel) bitmap.read({ ...band, y, height: 1 }, row)
      yield kernel?.unpackRow(bytes.byteOffset + rowOffset(header, y)) ?? row
    }
  }

  private headerOf({ height }: Region): Header {
    return { ...this.header, height, pixelOffset: FILE_HEADER_BYTES }
  }
}
