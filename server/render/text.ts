/**
 * Text as coverage. It goes to Pango inside an SVG, because sharp's plain text input crops to the ink and so loses the
 * baseline, and allocates before its size can be known.
 */
import sharp from 'sharp'
import type { Box } from '../../shared/document/entry.ts'
import { CodoodleError } from '../../shared/errors.ts'
import type { Point, Size } from '../../shared/pixels.ts'
import { packMask } from '../../shared/raster/mask.ts'
import { MAX_COORDINATE } from '../../shared/raster/points.ts'
import { type Layout, type Lettering, layOut, plateInFrame, sharpScaleOf } from '../../shared/text/layout.ts'
import type { Measure } from '../../shared/text/line-breaks.ts'
import type { TextCoverage, TextRequest } from './tasks.ts'

const MOST_CHARACTERS = 10_000
const LARGEST_SIZE = 4096
const MOST_PIXELS = 32 * 1024 * 1024
/** Cairo's own limit. */
const LONGEST_SIDE = 32_767

/** A text is drawn larger than the picture needs only while it stays under this. */
const MOST_SHARP_PIXELS = 8 * 1024 * 1024
/** In font sizes. It holds ink that reaches out of the line box, up or to the left. */
const MARGIN = 0.5
/** Sizes are reported in whole pixels, so lines are measured at this size, unless they would be too long. */
const [MEASURING_SIZE, LONGEST_MEASURE] = [400, 12_000]
const ISOLATES = { ltr: '\u2066', rtl: '\u2067', auto: '\u2068' }

export async function drawText(request: TextRequest): Promise<TextCoverage> {
  checkRequest(request)
  await checkFonts()
  const layout = await layOut(request, measurerOf(request))
  const scale = await scaleOf(request, layout)
  const { body, inset } = markUp({ ...request, size: request.size * scale }, layout)
  const canvas = await measure(body)
  checkCanvas(canvas)
  const coverage = await openSvg(body, canvas).extractChannel('alpha').raw().toBuffer()
  const [x, y, width, height] = inkBox(coverage, canvas)
  const ink = new Uint8Array(width * height)
  for (let row = 0; row < height; row++) {
    const start = (y + row) * canvas.width + x
    ink.set(coverage.subarray(start, start + width), row * width)
  }
  const [left, top] = request.at.map((coordinate) => Math.round(coordinate) * scale)
  const box = [left - inset[0] + x, top - inset[1] + y, width, height] as const
  const frame = [request.frame[0] * scale, request.frame[1] * scale] as const
  return { frame, box, mask: packMask(ink, width, height), ...plateInFrame(layout, scale, [left, top], box) }
}

/** Plain text is drawn at the frame's own size, since programs rely on its pixels. */
async function scaleOf(request: TextRequest, layout: Layout): Promise<number> {
  const { size, frame, at, width: wrapsAt, bold } = request
  if (!layout.plate && !wrapsAt && !bold) return 1
  const { width, height } = await measure(markUp(request, layout).body)
  const limits = [
    Math.sqrt(MOST_SHARP_PIXELS / (width * height)),
    LONGEST_SIDE / Math.max(width, height),
    MAX_COORDINATE / Math.max(...frame, ...at.map(Math.abs), wrapsAt ?? 0),
  ]
  return Math.max(1, Math.floor(Math.min(sharpScaleOf(size), ...limits)))
}

/** Only the bounds of ink can be asked for, so a line's length is how far it pushes a bar that follows it. */
function measurerOf(lettering: Lettering): Measure {
  const known = new Map<string, Promise<number>>()
  const endOfBar = (text: string, size: number): Promise<number> => {
    const key = `${size} ${text}`
    const line = `<text y="${size}">\u2068${escapeXml(inOutline(text))}\u2069|</text>`
    const end = known.get(key) ?? measure(inFont({ ...lettering, size }, line)).then(({ width }) => width)
    known.set(key, end)
    return end
  }
  return async (text) => {
    const size = Math.max(1, Math.min(MEASURING_SIZE, 2 ** Math.floor(Math.log2(LONGEST_MEASURE / text.length))))
    return (((await endOfBar(text, size)) - (await endOfBar('', size))) * lettering.size) / size
  }
}

function checkRequest({ text, at, size }: TextRequest): void {
  if (!(size > 0) || !at.every(Number.isFinite)) {
    throw new CodoodleError('invalid-entry', `Text needs a size above 0 and a finite place, not ${size} at ${at}.`)
  }
  if (size > LARGEST_SIZE) throw tooLarge(`Its size is ${size}; the most is ${LARGEST_SIZE}.`)
  if (text.length > MOST_CHARACTERS) throw tooLarge(`It has ${text.length} characters; the most is ${MOST_CHARACTERS}.`)
}

function checkCanvas({ width, height }: Size): void {
  if (width * height <= MOST_PIXELS && Math.max(width, height) <= LONGEST_SIDE) return
  throw tooLarge(`It would cover ${width}×${height} pixels; the most is ${LONGEST_SIDE} a side, ${MOST_PIXELS} in all.`)
}

/** With no font at all, Pango draws small boxes whatever the size. */
async function checkFonts(): Promise<void> {
  const { width } = await measure(inFont({ size: 200 }, '<text y="200">M</text>'))
  if (width > 40) return
  throw new CodoodleError('invalid-entry', 'The server has no font to draw text with. Install one, such as Noto Sans.')
}

/** `inset` is where `at` lies in the SVG. */
function markUp(lettering: Lettering, { lines }: Layout): { body: string; inset: Point } {
  const { size, step } = lettering
  const margin = Math.ceil(size * MARGIN)
  const inset: Point = step ? [margin - Math.floor(lines[0].x * size), 2 * margin] : [margin, margin]
  const elements = lines.map(({ text, x, baseline, direction }) => {
    const place = `x="${inset[0] + x * size}" y="${inset[1] + Math.round(size * baseline)}"`
    return `<text ${place}>${ISOLATES[direction ?? 'auto']}${escapeXml(inOutline(text))}\u2069</text>`
  })
  return { body: inFont(lettering, elements.join('')), inset }
}

function inFont({ size, font, bold }: Pick<Lettering, 'size' | 'font' | 'bold'>, elements: string): string {
  const family = font ? `'${escapeXml(font.replace(/['\\]/g, ''))}', sans-serif` : 'sans-serif'
  const weight = bold ? 'bold' : 'normal'
  return `<g font-family="${family}" font-size="${size}" font-weight="${weight}" xml:space="preserve">${elements}</g>`
}

/** Asks for emoji as plain glyphs: a mask has no colours. */
function inOutline(line: string): string {
  return line.replace(/(\p{Extended_Pictographic})[\ufe0e\ufe0f]?/gu, '$1\ufe0e').replaceAll('\t', '    ')
}

/** XML has no way to write most control characters. */
function escapeXml(text: string): string {
  return text.replace(/[\p{Cc}\ufffe\uffff]/gu, '').replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)
}

/** An SVG with no size of its own reports the bounds of its content, and nothing is drawn. */
async function measure(body: string): Promise<Size> {
  const origin = '<rect width="1" height="1" fill-opacity="0"/>'
  const { width, height } = await openSvg(origin + body).metadata()
  return { width: width + 2, height: height + 2 }
}

function openSvg(body: string, size?: Size): ReturnType<typeof sharp> {
  const sides = size ? ` width="${size.width}" height="${size.height}"` : ''
  return sharp(Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg"${sides}>${body}</svg>`), {
    limitInputPixels: false,
  })
}

function inkBox(coverage: Uint8Array, { width, height }: Size): Box {
  let [left, top, right, bottom] = [width, height, -1, -1]
  for (let y = 0; y < height; y++) {
    const row = coverage.subarray(y * width, (y + 1) * width)
    const first = row.findIndex(Boolean)
    if (first < 0) continue
    left = Math.min(left, first)
    right = Math.max(right, row.findLastIndex(Boolean))
    top = Math.min(top, y)
    bottom = y
  }
  if (right < 0) throw new CodoodleError('invalid-entry', 'The text draws nothing. Give it a visible character.')
  return [left, top, right - left + 1, bottom - top + 1]
}

function tooLarge(problem: string): CodoodleError {
  return new CodoodleError('entry-too-large', `The text is too large. ${problem} Shorten it or make it smaller.`)
}
