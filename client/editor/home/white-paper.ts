import type { Size } from '../../sdk/index.ts'

const HEADERS = 54
const PALETTE = 8

/** A one-bit BMP whose every colour is white. It is not drawn on a canvas, which a privacy mode would speckle. */
export function whitePaper({ width, height }: Size): Uint8Array {
  const bytes = new Uint8Array(HEADERS + PALETTE + 4 * Math.ceil(width / 32) * height)
  const view = new DataView(bytes.buffer)
  bytes.set(new TextEncoder().encode('BM'))
  view.setUint32(2, bytes.length, true)
  view.setUint32(10, HEADERS + PALETTE, true)
  view.setUint32(14, 40, true) // the info header's length
  view.setInt32(18, width, true)
  view.setInt32(22, height, true)
  view.setUint16(26, 1, true) // planes
  view.setUint16(28, 1, true) // bits a pixel
  return bytes.fill(0xff, HEADERS, HEADERS + PALETTE)
}
