/** Text as coverage, with the browser's fonts. The layout matches the server's. */
import type { Lettering, TextCoverage } from '../../../shared/document/kinds/text.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Size } from '../../../shared/pixels.ts'
import { packMask } from '../../../shared/raster/mask.ts'

/** In font sizes. The margin holds ink that reaches out of the line's box. */
const [LINE_HEIGHT, BASELINE, MARGIN] = [1.25, 0.95, 1]
/** Small text is drawn at up to this size in a larger frame, so that it stays sharp in a larger export. */
const SHARP_SIZE = 96
const MAX_SCALE = 4
/** What every browser's canvas can hold. */
const [MAX_SIDE, MAX_PIXELS] = [16_384, 4096 * 4096]
const RIGHT_TO_LEFT = /^\P{L}*[\p{sc=Arabic}\p{sc=Hebrew}\p{sc=Syriac}\p{sc=Thaana}\p{sc=Nko}\p{sc=Adlam}]/u

type Context = OffscreenCanvasRenderingContext2D

/** `undefined` where there is no canvas, or where a privacy mode spoils what is read from one. */
export async function letterOnCanvas(lettering: Lettering, picture: Size): Promise<TextCoverage | undefined> {
  if (typeof OffscreenCanvas !== 'function') return undefined
  const context = new OffscreenCanvas(1, 1).getContext('2d', { willReadFrequently: true })
  if (!context) return undefined
  const { text, at } = lettering
  // A web font that fails to load leaves the fallback.
  await globalThis.document?.fonts.load(fontOf(lettering, 1), text).catch(() => [])

  const scale = fitCanvas(context, lettering)
  const margin = Math.ceil(lettering.size * scale * MARGIN)
  paint(context, lettering, scale, margin)
  const { data, width, height } = context.getImageData(0, 0, context.canvas.width, context.canvas.height)
  if (!isFaithful(data, width)) return undefined
  const coverage = new Uint8Array(width * height).map((_, pixel) => data[4 * pixel + 3])
  if (!coverage.some(Boolean)) throw new CodoodleError('invalid-entry', 'The text has nothing that can be seen.')
  const [left, top] = at.map((coordinate) => Math.round(coordinate * scale) - margin)
  const frame = [picture.width * scale, picture.height * scale] as const
  return { frame, box: [left, top, width, height], mask: packMask(coverage, width, height) }
}

/** Sizes the canvas, and returns the largest scale at which the text fits on one. */
function fitCanvas(context: Context, lettering: Lettering): number {
  const lines = linesOf(lettering)
  for (let scale = Math.max(1, Math.min(Math.floor(SHARP_SIZE / lettering.size), MAX_SCALE)); scale > 0; scale--) {
    const size = lettering.size * scale
    context.font = fontOf(lettering, scale)
    const longest = Math.max(...lines.map((line) => context.measureText(line).width))
    const [width, height] = [longest, lines.length * LINE_HEIGHT * size].map((side) =>
      Math.ceil(side + 2 * MARGIN * size),
    )
    if (Math.max(width, height) > MAX_SIDE || width * height > MAX_PIXELS) continue
    Object.assign(context.canvas, { width, height })
    return scale
  }
  throw new CodoodleError('entry-too-large', `The text is too large at size ${lettering.size}. Add it in parts.`)
}

function paint(context: Context, lettering: Lettering, scale: number, margin: number): void {
  context.font = fontOf(lettering, scale)
  context.textAlign = 'left'
  linesOf(lettering).forEach((line, index) => {
    context.direction = RIGHT_TO_LEFT.test(line) ? 'rtl' : 'ltr'
    context.fillText(line, margin, margin + Math.round(lettering.size * scale * (BASELINE + index * LINE_HEIGHT)))
  })
  context.clearRect(0, 0, context.canvas.width, 1)
}

/** The first row was cleared. Faint noise there is harmless; a blank or random image is not. */
function isFaithful(rgba: Uint8ClampedArray, width: number): boolean {
  return rgba.subarray(0, 4 * width).every((byte, at) => at % 4 !== 3 || byte < 4)
}

function linesOf({ text }: Lettering): string[] {
  return text.split(/\r\n|[\n\r\u0085\u2028\u2029]/)
}

function fontOf({ size, font = 'sans-serif' }: Lettering, scale: number): string {
  // In quotes, a generic family would be taken for a font of that name.
  const isGeneric = /^(?:(?:ui-)?(?:serif|sans-serif|monospace)|cursive|fantasy|system-ui)$/.test(font)
  return `${size * scale}px ${isGeneric ? font : JSON.stringify(font)}, sans-serif`
}
