import type { Pixels } from '../pixels.ts'
import { markAlphaReal } from './alpha.ts'
import { viewOf } from './bytes.ts'
import { type Density, parseHeader, rowOffset } from './header.ts'
import { newBmpFile } from './new-file.ts'
import { invalidImage } from './refusals.ts'
import { checkSides } from './size-check.ts'

export type { Density } from './header.ts'

/** A classic bottom-up 24-bit BMP, or a 32-bit one where any pixel is not opaque. The default density is 96 DPI. */
export function encodeBmp(pixels: Pixels, options: { density?: Density } = {}): Uint8Array {
  checkSides(pixels)
  const { width, height, data } = pixels
  if (data.length !== width * height * 4) {
    throw invalidImage(`${width}×${height} pixels came with ${data.length} bytes`, 'Pass four bytes, RGBA, a pixel.')
  }
  return encodeIfOpaque(pixels, options.density) ?? encodeWithAlpha(pixels, options.density)
}

/** Alpha is tested while packing, which spares the common, opaque image a second pass. */
function encodeIfOpaque(pixels: Pixels, density: Density | undefined): Uint8Array | undefined {
  const file = newBmpFile(pixels, 24, density)
  const [header, source, target] = [parseHeader(file), viewOf(pixels.data), viewOf(file)]
  for (let y = 0; y < pixels.height; y++) {
    if (!packOpaqueRow(source, y * pixels.width * 4, target, rowOffset(header, y), pixels.width)) return undefined
  }
  return file
}

function encodeWithAlpha(pixels: Pixels, density: Density | undefined): Uint8Array {
  const file = newBmpFile(pixels, 32, density)
  const [header, source, target] = [parseHeader(file), viewOf(pixels.data), viewOf(file)]
  let alphas = 0
  for (let y = 0; y < pixels.height; y++) {
    alphas |= packAlphaRow(source, y * pixels.width * 4, target, rowOffset(header, y), pixels.width)
  }
  if (alphas === 0) markAlphaReal(target)
  return file
}

/** Four pixels become three words. Returns whether all were opaque. */
function packOpaqueRow(source: DataView, from: number, target: DataView, to: number, count: number): boolean {
  const end = from + count * 4
  let [at, out, common] = [from, to, 0xff]
  for (; at + 16 <= end; at += 16, out += 12) {
    const first = source.getInt32(at)
    const second = source.getInt32(at + 4)
    const third = source.getInt32(at + 8)
    const fourth = source.getInt32(at + 12)
    common &= first & second & third & fourth
    target.setInt32(out, (first >>> 8) | ((second & 0xff00) << 16), true)
    target.setInt32(out + 4, (second >>> 16) | ((third & 0xffff00) << 8), true)
    target.setInt32(out + 8, (third >>> 24) | (fourth & ~0xff), true)
  }
  for (; at < end; at += 4, out += 3) {
    const colour = source.getInt32(at)
    common &= colour
    target.setUint16(out, colour >>> 8, true)
    target.setUint8(out + 2, colour >>> 24)
  }
  return common === 0xff
}

/** Returns the union of the alphas. */
function packAlphaRow(source: DataView, from: number, target: DataView, to: number, count: number): number {
  let union = 0
  for (let offset = 0, end = count * 4; offset < end; offset += 4) {
    const colour = source.getInt32(from + offset)
    union |= colour
    target.setInt32(to + offset, (colour >>> 8) | (colour << 24), true)
  }
  return union & 0xff
}
