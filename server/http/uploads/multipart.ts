import { Busboy } from '@fastify/busboy'
import { CodoodleError, messageOf } from '../../../shared/errors.ts'
import { tooMuchElse } from './text-body.ts'

const MOST_PARTS = 100

export interface PartHeader {
  readonly field?: string
  readonly fileName?: string
}

/**
 * The body decides, not the Content-Type alone: people set that by hand to `multipart/form-data`, which loses the
 * boundary of a real form, and may be said of a file's plain bytes.
 */
export function boundaryOf(start: Buffer, contentType = ''): string | undefined {
  const text = start.toString('latin1')
  const [, quoted, plain] = /;\s*boundary=(?:"([^"]+)"|([^\s;]+))/i.exec(contentType) ?? []
  const stated = quoted ?? plain
  if (stated && `\r\n${text}`.includes(`\r\n--${stated}\r\n`)) return stated
  return /^(?:\r\n)*--([\w'()+,./:=? -]{1,70})\r\ncontent-/i.exec(text)?.[1]
}

/** `beginPart` gives what takes that part's bytes. If that throws, reading stops. */
export async function readMultipart(
  chunks: AsyncIterable<Buffer>,
  boundary: string,
  beginPart: (header: PartHeader) => (chunk: Buffer) => void,
): Promise<void> {
  const parser = new Busboy({
    headers: { 'content-type': `multipart/form-data; boundary="${boundary}"` },
    // Otherwise a file that is sent with no file name would be decoded as text.
    isPartAFile: () => true,
    limits: { parts: MOST_PARTS },
  })
  let failure: unknown
  const ended = new Promise<void>((resolve) => {
    const fail = (error: unknown): void => {
      failure ??= error
      resolve()
    }
    const malformed = (error: unknown): void =>
      fail(new CodoodleError('bad-request', `The multipart form cannot be read: ${messageOf(error)}.`))
    parser.on('finish', resolve)
    parser.on('error', malformed)
    parser.on('partsLimit', () => fail(tooMuchElse()))
    parser.on('file', (field, stream, fileName) => {
      const take = beginPart({ field, fileName })
      stream.on('error', malformed).on('data', (chunk: Buffer) => {
        try {
          take(chunk)
        } catch (error) {
          fail(error)
        }
      })
    })
  })
  for await (const chunk of chunks) {
    parser.write(chunk)
    if (failure) throw failure
  }
  parser.end()
  await ended
  if (failure) throw failure
}
