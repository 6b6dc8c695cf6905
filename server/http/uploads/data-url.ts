import { setImmediate as nextTick } from 'node:timers/promises'
import { CodoodleError } from '../../../shared/errors.ts'
import { BodyBuffer } from '../body-bytes.ts'

/** Decoded a slice at a time: a photo's data URL is tens of megabytes, and whole it would stall every room. */
const SLICE_BYTES = 256 * 1024

/** One step of decoding. Text is Latin-1 throughout, a character for each byte. */
interface Decoding {
  /** How many characters at the end of a slice must wait for the next, because they are half an escape. */
  unfinished(text: string): number
  decode(text: string): string
}

const PERCENT: Decoding = {
  unfinished: (text) => /%.?$/.exec(text.slice(-2))?.[0].length ?? 0,
  // A plus stays a plus, in a form too: `curl -d` does not escape those of base64, which has no spaces.
  decode: (text) => text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16))),
}

const JSON_STRING: Decoding = {
  unfinished: (text) => /\\(u.{0,3})?$/.exec(text.slice(-5))?.[0].length ?? 0,
  decode(text): string {
    try {
      // A shell that pastes in the output of `base64` leaves its line breaks unescaped.
      return JSON.parse(`"${text.replace(/[\r\n]/g, '')}"`)
    } catch {
      throw new CodoodleError('bad-request', 'The data URL is not a valid JSON string.')
    }
  },
}

const WHITESPACE: Decoding = { unfinished: () => 0, decode: (text) => text.replace(/[\t\n\f\r ]+/g, '') }

const BASE64: Decoding = {
  unfinished: (text) => text.length % 4,
  decode(text): string {
    // Node's decoder would skip these silently, and the image would then be called damaged.
    const stray = /[^\w+/=-]/.exec(text)?.[0]
    if (stray)
      throw new CodoodleError('bad-request', `The data URL's base64 holds the character ${JSON.stringify(stray)}.`)
    return Buffer.from(text, 'base64').toString('latin1')
  },
}

const ESCAPES = { none: [], json: [JSON_STRING], form: [PERCENT] }

export interface DataUrl {
  readonly text: Buffer
  /** Those of the body that it was found in. */
  readonly escapes: keyof typeof ESCAPES
}

/** The file in a data URL. Its media type is ignored, as a Content-Type is. */
export async function decodeDataUrl({ text, escapes }: DataUrl): Promise<Uint8Array> {
  const slices = ESCAPES[escapes].reduce(decoded, slicesOf(text))
  const first: string = slices.next().value ?? ''
  const header = /^\s*data:[^,]{0,1000},/i.exec(first)?.[0]
  if (!header) throw new CodoodleError('bad-request', 'A data URL starts like "data:image/png;base64,".')
  const steps = /;\s*base64\s*,$/i.test(header) ? [PERCENT, WHITESPACE, BASE64] : [PERCENT]
  const file = new BodyBuffer(text.length)
  for (const slice of steps.reduce(decoded, startingWith(first.slice(header.length), slices))) {
    file.append(Buffer.from(slice, 'latin1'))
    await nextTick()
  }
  return file.bytes()
}

function* slicesOf(text: Buffer): Generator<string> {
  for (let at = 0; at < text.length; at += SLICE_BYTES) yield text.toString('latin1', at, at + SLICE_BYTES)
}

function* startingWith(first: string, rest: Iterable<string>): Generator<string> {
  yield first
  yield* rest
}

function* decoded(slices: Iterable<string>, { unfinished, decode }: Decoding): Generator<string> {
  let waiting = ''
  for (const slice of slices) {
    const text = waiting + slice
    const end = text.length - unfinished(text)
    waiting = text.slice(end)
    yield decode(text.slice(0, end))
  }
  yield decode(waiting)
}
