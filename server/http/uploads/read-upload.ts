import type { IncomingMessage } from 'node:http'
import { CodoodleError } from '../../../shared/errors.ts'
import { BodyBuffer, type BodyLimit, checkLength, chunksOf, type HoldBytes, statedLength } from '../body-bytes.ts'
import { decodeDataUrl } from './data-url.ts'
import { boundaryOf, type PartHeader, readMultipart } from './multipart.ts'
import {
  asText,
  fieldText,
  findDataUrl,
  mayHoldDataUrl,
  OTHER_FIELDS_BYTES,
  severalFiles,
  tooMuchElse,
} from './text-body.ts'

const START_BYTES = 1024
/** Base64 adds a third, and escaping it for a form or JSON a little more. */
const ENCODING_GROWTH = 1.5

export interface UploadRule {
  /** Of the file itself, however it is encoded. */
  readonly limit: BodyLimit
  /** The error's code where the body holds no file. */
  readonly noFileCode: string
  /** May throw on a file's first bytes, before the rest are read. */
  inspect(start: Buffer): void
}

export interface Upload {
  /** With a buffer of their own. */
  readonly bytes: Uint8Array
  readonly name?: string
}

interface Reading extends UploadRule {
  readonly hold: HoldBytes
  /** The body's stated length, or 0. */
  readonly expected: number
}

/** A file sent as its bytes, in a multipart form or as a data URL. Nothing if the body is empty. */
export async function readUpload(
  request: IncomingMessage,
  contentType: string | undefined,
  rule: UploadRule,
  hold: HoldBytes,
): Promise<Upload | undefined> {
  const { limit } = rule
  const reading = { ...rule, hold, expected: statedLength(request) }
  // A body that says it is the file itself need not begin to arrive before it is refused.
  if (/^(image\/|application\/octet-stream|$)/i.test(contentType ?? '')) checkLength(reading.expected, limit)
  const chunks = chunksOf(request, hold, limit, limit.bytes * ENCODING_GROWTH + OTHER_FIELDS_BYTES)
  try {
    const [start, body] = await peek(chunks)
    if (start.length === 0) return undefined
    const boundary = boundaryOf(start, contentType)
    if (boundary) return await readForm(body, boundary, reading)
    if (!mayHoldDataUrl(start)) checkLength(reading.expected, limit)
    const buffer = new BodyBuffer(reading.expected)
    const append = fileAppender(buffer, rule)
    for await (const chunk of body) append(chunk)
    return await unwrap(buffer, reading)
  } finally {
    await chunks.return()
  }
}

async function readForm(body: AsyncIterable<Buffer>, boundary: string, reading: Reading): Promise<Upload> {
  const parts: (PartHeader & { buffer: BodyBuffer })[] = []
  await readMultipart(body, boundary, (header) => {
    // Room for the whole body is set aside only once, not for each of many long parts.
    const isFileFound = parts.some((part) => part.buffer.length > OTHER_FIELDS_BYTES)
    const buffer = new BodyBuffer(isFileFound ? 0 : reading.expected)
    parts.push({ ...header, buffer })
    return header.fileName ? fileAppender(buffer, reading) : (chunk) => buffer.append(chunk)
  })
  const [file, another] = parts.filter(({ fileName, buffer }) => {
    const text = asText(startOf(buffer))
    return buffer.length > 0 && (fileName || text === undefined || /^\s*data:\S*,/i.test(text))
  })
  if (!file) throw noFile(reading)
  if (another) throw severalFiles()
  const named = parts.find((part) => part.field === 'name' && part !== file)
  if (named && named.buffer.length > OTHER_FIELDS_BYTES) throw tooMuchElse()
  // FormData gives this name to a Blob that has none.
  const fileName = file.fileName === 'blob' ? undefined : file.fileName
  const { bytes } = await unwrap(file.buffer, reading)
  return { bytes, name: (named && fieldText(named.buffer.view())) || fileName }
}

/** Refuses a file that is too long or of the wrong kind while it is still arriving. */
function fileAppender(buffer: BodyBuffer, { limit, inspect }: UploadRule): (chunk: Buffer) => void {
  let kind: 'text' | 'file' | undefined
  return (chunk) => {
    buffer.append(chunk)
    if (!kind && buffer.length >= START_BYTES) {
      kind = mayHoldDataUrl(startOf(buffer)) ? 'text' : 'file'
      if (kind === 'file') inspect(startOf(buffer))
    }
    if (kind === 'file') checkLength(buffer.length, limit)
  }
}

async function unwrap(buffer: BodyBuffer, reading: Reading): Promise<Upload> {
  const upload = mayHoldDataUrl(startOf(buffer)) ? await decodeText(buffer.view(), reading) : { bytes: buffer.bytes() }
  checkLength(upload.bytes.length, reading.limit)
  return upload
}

async function decodeText(text: Buffer, reading: Reading): Promise<Upload> {
  // The decoded file is in memory beside its text.
  reading.hold(text.length)
  const found = findDataUrl(text)
  if (!found) throw noFile(reading)
  return { bytes: await decodeDataUrl(found), name: found.name }
}

/** The first bytes, and then all of the chunks from the beginning. */
async function peek(chunks: AsyncGenerator<Buffer, void>): Promise<[Buffer, AsyncIterable<Buffer>]> {
  let read = Buffer.alloc(0)
  while (read.length < START_BYTES) {
    const { value } = await chunks.next()
    if (!value) break
    read = Buffer.concat([read, value])
  }
  async function* all(): AsyncGenerator<Buffer> {
    yield read
    yield* chunks
  }
  return [read.subarray(0, START_BYTES), all()]
}

function startOf(buffer: BodyBuffer): Buffer {
  return buffer.view().subarray(0, START_BYTES)
}

function noFile({ noFileCode }: UploadRule): CodoodleError {
  return new CodoodleError(
    noFileCode,
    'The form or JSON holds no file. Attach one (curl -F file=@path), or give a data URL ("data:;base64,…"). Options such as ?width= go in the query.',
  )
}
