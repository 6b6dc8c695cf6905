/** Where the lines of a text and its plate go. The browser and the server each bring only a way to measure and draw. */
import { CodoodleError } from '../errors.ts'
import type { Box, Point } from '../pixels.ts'
import type { Plate } from '../raster/backed-mask.ts'
import { breakLines, type Measure } from './line-breaks.ts'

/** What a font is needed for. */
export interface Lettering {
  readonly text: string
  /** The top left corner, or the middle of a step. */
  readonly at: Point
  readonly size: number
  readonly font?: string
  /** Lines are no longer than this. */
  readonly width?: number
  readonly bold?: boolean
  /** The plate's colour as 0xRRGGBBAA, or `true` for one that contrasts with the text's. */
  readonly backing?: true | number
  /** The plate is a disc in the doodle's colour, and the text contrasts with it. */
  readonly step?: boolean
}

export interface Line {
  readonly text: string
  /** Its left end and its baseline, in font sizes from `at`. */
  readonly x: number
  readonly baseline: number
  /** That of its paragraph. Without one, a line runs the way of its own first letter. */
  readonly direction?: 'ltr' | 'rtl'
}

export interface Layout {
  readonly lines: readonly Line[]
  /** In pixels from `at`. */
  readonly plate?: Plate
}

/** In font sizes. */
export const LINE_HEIGHT = 1.25
const [BASELINE, HALF_DIGIT_HEIGHT] = [0.95, 0.36]
const [PADDING_ACROSS, PADDING_DOWN, CORNER_RADIUS, DISC_RADIUS] = [0.35, 0.15, 0.3, 0.85]
const MAX_WRAPPED_LINES = 1000
/** Small text is drawn at up to this size in a larger frame, so that it stays sharp in a larger export. */
const SHARP_SIZE = 96
const MAX_SCALE = 4
const RIGHT_TO_LEFT = /^\P{L}*[\p{sc=Arabic}\p{sc=Hebrew}\p{sc=Syriac}\p{sc=Thaana}\p{sc=Nko}\p{sc=Adlam}]/u

export async function layOut(lettering: Lettering, measure: Measure): Promise<Layout> {
  const { text, size, width, backing, step } = lettering
  const paragraphs = text.split(/\r\n|[\n\r\u0085\u2028\u2029]/)
  if (step) return layOutStep(paragraphs.join(' ').trim(), size, measure)
  const broken = width === undefined ? paragraphs.map((text) => ({ text })) : await wrap(paragraphs, width, measure)
  const lines = broken.map((line, index): Line => ({ ...line, x: 0, baseline: BASELINE + index * LINE_HEIGHT }))
  if (backing === undefined && !lines.some(({ direction }) => direction === 'rtl')) return { lines }

  if (lines.length > MAX_WRAPPED_LINES) throw tooManyLines()
  const lengths: number[] = []
  for (const line of lines) lengths.push(await measure(line.text))
  const end = Math.max(...lengths, lines.length > paragraphs.length ? (width ?? 0) : 0)
  const starts = lines.map(({ direction }, index) => (direction === 'rtl' ? end - lengths[index] : 0))
  const aligned = lines.map((line, index) => ({ ...line, x: starts[index] / size }))
  if (backing === undefined) return { lines: aligned }

  const [across, down] = [paddingOf(size), Math.round(PADDING_DOWN * size)]
  const left = Math.round(Math.min(...starts.filter((_, index) => lengths[index] > 0), end))
  const right = Math.round(Math.max(...starts.map((start, index) => start + lengths[index])))
  const height = Math.ceil(lines.length * LINE_HEIGHT * size)
  const plate = [left - across, 0 - down, right - left + 2 * across, height + 2 * down, CORNER_RADIUS * size] as const
  return { lines: aligned, plate }
}

/** How far a plate reaches beyond the ends of the lines, in whole pixels so that its sides are sharp. */
export function paddingOf(size: number): number {
  return Math.ceil(PADDING_ACROSS * size)
}

export function directionOf(text: string): 'ltr' | 'rtl' {
  return RIGHT_TO_LEFT.test(text) ? 'rtl' : 'ltr'
}

/** How many pixels of its frame a text would best have for each of the picture's. */
export function sharpScaleOf(size: number): number {
  return Math.max(1, Math.min(Math.floor(SHARP_SIZE / size), MAX_SCALE))
}

/** The plate as an entry holds it. `origin` is where `at` fell in a frame that is `scale` times as large. */
export function plateInFrame({ plate }: Layout, scale: number, origin: Point, box: Box): { plate?: Plate } {
  if (!plate) return {}
  const [x, y, width, height, radius] = plate.map((length) => length * scale)
  return { plate: [origin[0] + x - box[0], origin[1] + y - box[1], width, height, radius] }
}

async function wrap(
  paragraphs: readonly string[],
  width: number,
  measure: Measure,
): Promise<Pick<Line, 'text' | 'direction'>[]> {
  const lines = []
  for (const paragraph of paragraphs) {
    const direction = directionOf(paragraph)
    for await (const text of breakLines(paragraph, width, measure)) {
      if (lines.push({ text, direction }) > MAX_WRAPPED_LINES) throw tooManyLines()
    }
  }
  return lines
}

/** The disc widens for more than two digits. */
async function layOutStep(text: string, size: number, measure: Measure): Promise<Layout> {
  const length = await measure(text)
  const radius = Math.ceil(DISC_RADIUS * size)
  const reach = length <= 1.7 * radius ? radius : Math.ceil(length / 2) + paddingOf(size)
  return {
    lines: [{ text, x: -length / 2 / size, baseline: HALF_DIGIT_HEIGHT }],
    plate: [-reach, -radius, 2 * reach, 2 * radius, radius],
  }
}

function tooManyLines(): CodoodleError {
  const problem = `A text that wraps or has a backing may have ${MAX_WRAPPED_LINES} lines`
  return new CodoodleError('entry-too-large', `${problem}. Make it wider, or add it in parts.`)
}
