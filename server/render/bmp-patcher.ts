import { type Bitmap, bitmapOf } from '../../shared/bmp/bitmap.ts'
import { viewOf } from '../../shared/bmp/bytes.ts'
import { type Header, rowOffset } from '../../shared/bmp/header.ts'
import type { Region } from '../../shared/pixels.ts'
import { over } from '../../shared/raster/composite.ts'
import { placeInTile, TILE, TILE_PIXELS } from '../../shared/raster/grid.ts'
import type { Replay } from '../../shared/replay/replay.ts'

/** Lays `region` of a tile's pixels over 24-bit rows, whose first pixel is at `start` in the file. */
export type LayTile = (ink: Int32Array, region: Region, file: DataView, start: number, stride: number) => void

/**
 * Flattens a replay onto a BMP's own bytes, a tile at a time. It gives what `Bitmap.read`, `Replay.flatten` and
 * `Bitmap.write` would, but in the usual case touches only the pixels that have ink.
 */
export class BmpPatcher {
  private readonly file: DataView
  private readonly header: Header
  private readonly bitmap: Bitmap
  private readonly layTile: LayTile
  private readonly rgba = new Uint8Array(4 * TILE_PIXELS)

  constructor(bytes: Uint8Array, header: Header, layTile = layTilePlainly) {
    this.layTile = layTile
    this.file = viewOf(bytes)
    this.header = header
    this.bitmap = bitmapOf(bytes, header)
  }

  /** `top` is the replay's row at which the bytes start. */
  patch(replay: Replay, { x, y, width, height }: Region, top = 0): void {
    for (const [tileY, tileHeight] of splitAtTiles(y, height)) {
      for (const [tileX, tileWidth] of splitAtTiles(x, width)) {
        this.patchTile(replay, { x: tileX, y: tileY, width: tileWidth, height: tileHeight }, top)
      }
    }
  }

  private patchTile(replay: Replay, region: Region, top: number): void {
    const { bitmap, header, rgba } = this
    const inks = replay.plainInkAt(region.x, region.y)
    if (inks?.length === 0) return
    if (inks && header.bitCount === 24 && !header.masks) {
      const start = rowOffset(header, region.y - top) + 3 * region.x
      for (const ink of inks)
        this.layTile(ink, region, this.file, start, header.topDown ? header.stride : -header.stride)
      return
    }
    const inFile = { ...region, y: region.y - top }
    bitmap.read(inFile, rgba)
    replay.flatten(region, rgba)
    bitmap.write(inFile, rgba)
  }
}

function* splitAtTiles(start: number, length: number): Generator<[start: number, length: number]> {
  for (let at = start, end = start + length; at < end; at = (at & -TILE) + TILE) {
    yield [at, Math.min((at & -TILE) + TILE, end) - at]
  }
}

export function layTilePlainly(
  ink: Int32Array,
  { x, y, width, height }: Region,
  file: DataView,
  start: number,
  stride: number,
): void {
  for (let row = 0; row < height; row++) layRow(ink, placeInTile(x, y + row), width, file, start + row * stride)
}

/** Blue, green and red are read as the word that starts one byte before them. */
function layRow(ink: Int32Array, place: number, count: number, file: DataView, start: number): void {
  for (let index = 0; index < count; index++) {
    let pixel = ink[place + index]
    if (pixel === 0) continue
    const at = start + 3 * index
    if ((pixel & 255) !== 255) pixel = over(pixel, file.getInt32(at - 1, true) | 255)
    file.setUint16(at, pixel >>> 8, true)
    file.setUint8(at + 2, pixel >>> 24)
  }
}
