/** A text that carries a data URL: by itself, in JSON, or in a URL-encoded form. */
import { isUtf8, transcode } from 'node:buffer'
import { CodoodleError, messageOf } from '../../../shared/errors.ts'
import { textEncodingOf } from '../body-bytes.ts'
import type { DataUrl } from './data-url.ts'

/** For all that comes with a file: other fields, and a form's boundaries and headers. */
export const OTHER_FIELDS_BYTES = 64 * 1024
const JSON_NAMES = ['name', 'filename', 'fileName']

export interface FoundDataUrl extends DataUrl {
  readonly name?: string
}

/** The first bytes of a body as text, unless they are binary. A BMP may start "BM=", but then come zeros. */
export function asText(start: Buffer): string | undefined {
  const text = new TextDecoder(textEncodingOf(start)).decode(start)
  return /[^\P{Cc}\s]/u.test(text) ? undefined : text
}

export function mayHoldDataUrl(start: Buffer): boolean {
  return /^\s*(data:|["{]|[\w.%[\]-]+=)/i.test(asText(start) ?? '')
}

/** The data URL is left where it lies, and only the fields around it are parsed. It may overwrite `body`. */
export function findDataUrl(body: Buffer): FoundDataUrl | undefined {
  const text = asUtf8(body)
  const head = text.toString('latin1', 0, OTHER_FIELDS_BYTES)
  if (/^\s*data:/i.test(head)) return { text, escapes: 'none' }
  const escapes = /^\s*["{]/.test(head) ? 'json' : 'form'
  const [opening, closing] = escapes === 'json' ? [/"data:[^\s",][^",]{0,200},|"data:,/i, '"'] : [/=data(:|%3A)/i, '&']
  const start = head.search(opening) + 1
  if (start === 0) return undefined
  const found = text.indexOf(closing, start)
  const end = found < 0 ? text.length : found
  if (text.length - end > OTHER_FIELDS_BYTES) throw tooMuchElse()
  const others = fieldText(text.subarray(0, start)) + fieldText(text.subarray(end))
  if (opening.test(others)) throw severalFiles()
  const name = escapes === 'json' ? nameInJson(others) : (new URLSearchParams(others).get('name') ?? undefined)
  return { text: text.subarray(start, end), escapes, name }
}

/** A code page cannot be told from its bytes, and a guess would store a garbled name. */
export function fieldText(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString()
  throw new CodoodleError('bad-request', "The fields beside the file must be in UTF-8, not in a system's code page.")
}

export function severalFiles(): CodoodleError {
  return new CodoodleError('bad-request', 'The body holds more than one file. Send one in each request.')
}

export function tooMuchElse(): CodoodleError {
  return new CodoodleError('body-too-large', 'The body holds too much besides the file. Send one file and its name.')
}

function nameInJson(json: string): string | undefined {
  try {
    const fields: Record<string, unknown> = JSON.parse(json)
    return JSON_NAMES.map((field) => fields[field]).find((value) => typeof value === 'string')
  } catch (error) {
    throw new CodoodleError('bad-request', `The body must be JSON in UTF-8: ${messageOf(error)}.`)
  }
}

function asUtf8(body: Buffer): Buffer {
  const encoding = textEncodingOf(body)
  const pairs = body.subarray(0, body.length - (body.length % 2))
  const text =
    encoding === 'utf-8' ? body : transcode(encoding === 'utf-16be' ? pairs.swap16() : pairs, 'utf16le', 'utf8')
  return text.toString('utf8', 0, 3) === '\ufeff' ? text.subarray(3) : text
}
