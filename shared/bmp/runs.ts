import type { Header } from './header.ts'

/** `row` counts in the file's order. The two RGBA words alternate, as in RLE4; elsewhere they are equal. */
export type PaintRun = (x: number, row: number, length: number, even: number, odd: number) => void

/** Goes through a compressed file once, and throws where it is damaged or cut short. */
export type RunWalker = (file: DataView, header: Header, paint: PaintRun) => void

/** Pixels that no run covers stay transparent, as they do in browsers. */
export function runPainter({ width, height, topDown }: Header, target: DataView): PaintRun {
  return (x, row, length, even, odd) => {
    const start = ((topDown ? row : height - 1 - row) * width + x) * 4
    const visible = Math.min(length, width - x)
    for (let index = 0; index < visible; index++) target.setInt32(start + index * 4, index & 1 ? odd : even)
  }
}
