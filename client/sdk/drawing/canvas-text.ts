/** Text as coverage, with the browser's fonts. */
import type { Lettering, TextCoverage } from '../../../shared/document/kinds/text.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Point, Size } from '../../../shared/pixels.ts'
import { packMask } from '../../../shared/raster/mask.ts'
import {
  directionOf,
  type Layout,
  LINE_HEIGHT,
  layOut,
  plateInFrame,
  sharpScaleOf,
} from '../../../shared/text/layout.ts'

/** In font sizes. It holds ink that reaches out of the line's box. */
const MARGIN = 1
/** What every browser's canvas can hold. */
const [MAX_SIDE, MAX_PIXELS] = [16_384, 4096 * 4096]

type Context = OffscreenCanvasRenderingContext2D

/** `undefined` where there is no canvas, or where a privacy mode spoils what is read from one. */
export async function letterOnCanvas(lettering: Lettering, picture: Size): Promise<TextCoverage | undefined> {
  if (typeof OffscreenCanvas !== 'function') return undefined
  const context = new OffscreenCanvas(1, 1).getContext('2d', { willReadFrequently: true })
  if (!context) return undefined
  const { text, at, size } = lettering
  // A web font that fails to load leaves the fallback.
  await globalThis.document?.fonts.load(fontOf(lettering, 1), text).catch(() => [])

  context.font = fontOf(lettering, sharpScaleOf(size))
  const measure = (line: string): number => context.measureText(line).width / sharpScaleOf(size)
  const layout = await layOut(lettering, measure)
  const start = Math.min(0, ...layout.lines.map(({ x }) => x * size))
  const end = Math.max(...layout.lines.map((line) => line.x * size + measure(line.text)))
  const scale = fitCanvas(context, size, [end - start, layout.lines.length * LINE_HEIGHT * size])
  const margin = Math.ceil(size * scale * MARGIN)
  const inset: Point = [margin - Math.floor(start * scale), margin]
  paint(context, lettering, layout, scale, inset)
  const { data, width, height } = context.getImageData(0, 0, context.canvas.width, context.canvas.height)
  if (!isFaithful(data, width)) return undefined
  const coverage = new Uint8Array(width * height).map((_, pixel) => data[4 * pixel + 3])
  if (!coverage.some(Boolean)) throw new CodoodleError('invalid-entry', 'The text has nothing that can be seen.')
  // A plate starts on a whole pixel of the picture, so that its sides are sharp.
  const [x, y] = at.map((coordinate) =>
    layout.plate ? Math.round(coordinate) * scale : Math.round(coordinate * scale),
  )
  const frame = [picture.width * scale, picture.height * scale] as const
  const box = [x - inset[0], y - inset[1], width, height] as const
  return { frame, box, mask: packMask(coverage, width, height), ...plateInFrame(layout, scale, [x, y], box) }
}

/** Sizes the canvas, and returns the largest scale at which lines of that extent fit on one. */
function fitCanvas(context: Context, size: number, extent: Point): number {
  for (let scale = sharpScaleOf(size); scale > 0; scale--) {
    const [width, height] = extent.map((side) => Math.ceil((side + 2 * MARGIN * size) * scale))
    if (Math.max(width, height) > MAX_SIDE || width * height > MAX_PIXELS) continue
    Object.assign(context.canvas, { width, height })
    return scale
  }
  throw new CodoodleError('entry-too-large', `The text is too large at size ${size}. Add it in parts.`)
}

function paint(context: Context, lettering: Lettering, { lines }: Layout, scale: number, [left, top]: Point): void {
  const size = lettering.size * scale
  context.font = fontOf(lettering, scale)
  context.textAlign = 'left'
  for (const { text, x, baseline, direction = directionOf(text) } of lines) {
    context.direction = direction
    context.fillText(text, left + x * size, top + Math.round(size * baseline))
  }
  context.clearRect(0, 0, context.canvas.width, 1)
}

/** The first row was cleared. Faint noise there is harmless; a blank or random image is not. */
function isFaithful(rgba: Uint8ClampedArray, width: number): boolean {
  return rgba.subarray(0, 4 * width).every((byte, at) => at % 4 !== 3 || byte < 4)
}

function fontOf({ size, bold, font = 'sans-serif' }: Lettering, scale: number): string {
  // In quotes, a generic family would be taken for a font of that name.
  const isGeneric = /^(?:(?:ui-)?(?:serif|sans-serif|monospace)|cursive|fantasy|system-ui)$/.test(font)
  return `${bold ? 'bold ' : ''}${size * scale}px ${isGeneric ? font : JSON.stringify(font)}, sans-serif`
}
