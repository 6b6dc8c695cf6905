import { TILE_PIXELS } from '../../../shared/raster/grid.ts'
import { type Exports, instantiate } from '../../../shared/raster/simd/kernel.ts'
import type { LayTile } from '../bmp-patcher.ts'

const PAGE_BYTES = 65_536
/** The kernel goes a little past the end of a row. */
const SLACK_BYTES = 16

/** The SIMD code for 24-bit rows, with the memory that they must lie in. */
export interface RowKernel {
  /** As it was left by the last task. */
  readonly space: Uint8Array
  /** Only for a region that is all of its tile, as far as the image goes. */
  readonly layTile: LayTile
  /** The row at `start` in the memory, as RGBA that is valid until the next call. */
  unpackRow(start: number): Uint8Array
}

/** Apart from the rasteriser's, whose views of its memory would not survive the growth. */
let instance: Exports | undefined

/** For rows of `width` pixels. It takes the memory from the last one. Nothing where WebAssembly cannot be had. */
export function rowKernel(width: number, bytes: number): RowKernel | undefined {
  instance ??= instantiate()
  if (!instance) return undefined
  const { memory, FREE, layTile, unpackRow } = instance
  const tileAt = (FREE.value + 15) & -16
  const rowAt = tileAt + 4 * TILE_PIXELS
  const spaceAt = rowAt + 4 * width + SLACK_BYTES
  memory.grow(Math.max(0, Math.ceil((spaceAt + bytes + SLACK_BYTES - memory.buffer.byteLength) / PAGE_BYTES)))
  const tile = new Int32Array(memory.buffer, tileAt, TILE_PIXELS)
  const row = new Uint8Array(memory.buffer, rowAt, 4 * width)
  return {
    space: new Uint8Array(memory.buffer, spaceAt, bytes),
    layTile(ink, region, file, start, stride) {
      tile.set(ink)
      layTile(tileAt, file.byteOffset + start, stride, region.width, region.height)
    },
    unpackRow(start) {
      unpackRow(start, rowAt, width)
      return row
    },
  }
}
