import type { Header } from './header.ts'

/** 256 colours as RGBA words. An index past the file's palette is black, as it is in browsers. */
export function readPalette(file: DataView, { palette }: Header): Int32Array {
  const colours = new Int32Array(256).fill(0xff)
  for (let index = 0; index < palette.entries; index++) {
    colours[index] = colourAt(file, palette.offset + index * palette.entryBytes)
  }
  return colours
}

/**
 * Three bytes of blue, green and red as an opaque RGBA word (red highest). Reading from one byte earlier puts each
 * channel in its place with no shift, and cannot run past the end of the file.
 */
export function colourAt(file: DataView, offset: number): number {
  return file.getInt32(offset - 1, true) | 0xff
}
