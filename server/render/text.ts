/**
 * Text as coverage. It goes to Pango inside an SVG, because sharp's plain text input crops to the ink and so loses the
 * baseline, and allocates before its size can be known.
 */
import sharp from 'sharp'
import type { Box } from '../../shared/document/entry.ts'
import { CodoodleError } from '../../shared/errors.ts'
import type { Size } from '../../shared/pixels.ts'
import { packMask } from '../../shared/raster/mask.ts'
import type { TextCoverage, TextRequest } from './tasks.ts'

const MOST_CHARACTERS = 10_000
const LARGEST_SIZE = 4096
const MOST_PIXELS = 32 * 1024 * 1024
/** Cairo's own limit. */
const LONGEST_SIDE = 32_767

/** In font sizes. The margin holds ink that reaches out of the line box, up or to the left. */
const [LINE_HEIGHT, BASELINE, MARGIN] = [1.25, 0.95, 0.5]

export async function drawText(request: TextRequest): Promise<TextCoverage> {
  checkRequest(request)
  await checkFonts()
  const margin = Math.ceil(request.size * MARGIN)
  const [left, top] = request.at.map((coordinate) => Math.round(coordinate) - margin)
  const body = markUp(request, margin)
  const canvas = await measure(body)
  checkCanvas(canvas)
  const coverage = await openSvg(body, canvas).extractChannel('alpha').raw().toBuffer()
  const [x, y, width, height] = inkBox(coverage, canvas)
  const ink = new Uint8Array(width * height)
  for (let row = 0; row < height; row++) {
    const start = (y + row) * canvas.width + x
    ink.set(coverage.subarray(start, start + width), row * width)
  }
  return { box: [left + x, top + y, width, height], mask: packMask(ink, width, height) }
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
  const { width } = await measure(markUp({ text: 'M', size: 200 }, 0))
  if (width > 40) return
  throw new CodoodleError('invalid-entry', 'The server has no font to draw text with. Install one, such as Noto Sans.')
}

function markUp({ text, size, font }: Omit<TextRequest, 'at'>, margin: number): string {
  const lines = text.split(/\r\n|[\n\r\u0085\u2028\u2029]/).map((line, index) => {
    const baseline = margin + Math.round(size * (BASELINE + index * LINE_HEIGHT))
    // The isolate gives each line the direction of its first letter.
    return `<text x="${margin}" y="${baseline}">\u2068${escapeXml(inOutline(line))}\u2069</text>`
  })
  const family = font ? `'${escapeXml(font.replace(/['\\]/g, ''))}', sans-serif` : 'sans-serif'
  return `<g font-family="${family}" font-size="${size}" xml:space="preserve">${lines.join('')}</g>`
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
