/** Reading a request's body within a limit. */
import type { IncomingMessage } from 'node:http'
import { CodoodleError } from '../../shared/errors.ts'

export interface BodyLimit {
  readonly name: string
  readonly bytes: number
  readonly code: string
}

/** Counts more bytes as held in memory for this request. It may throw `busy`. */
export type HoldBytes = (bytes: number) => void

export function statedLength(request: IncomingMessage): number {
  return Number(request.headers['content-length'] ?? 0)
}

/** `most` is above the limit where an encoding makes the body longer than what it holds. */
export function checkLength(length: number, limit: BodyLimit, most = limit.bytes): void {
  if (length <= most) return
  throw new CodoodleError(
    limit.code,
    `The body has ${length} bytes or more, past the ${limit.name} limit of ${limit.bytes}.`,
  )
}

export async function* chunksOf(
  request: IncomingMessage,
  hold: HoldBytes,
  limit: BodyLimit,
  most = limit.bytes,
): AsyncGenerator<Buffer, void> {
  checkLength(statedLength(request), limit, most)
  let length = 0
  try {
    for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      length += chunk.length
      checkLength(length, limit, most)
      hold(chunk.length)
      yield chunk
    }
  } finally {
    // The rest of a refused body is discarded as it comes; a caller that is still writing would miss the answer.
    request.resume()
  }
}

/** Joins chunks as they come, so that they and their copy are never in memory together. */
export class BodyBuffer {
  length = 0
  private readonly expected: number
  private buffer: Uint8Array

  /** `expected` is 0 where the length is not known. */
  constructor(expected: number) {
    this.expected = expected
    this.buffer = new Uint8Array(Math.min(expected, 64 * 1024))
  }

  append(chunk: Uint8Array): void {
    const end = this.length + chunk.length
    if (end > this.buffer.length) {
      // Pages that are never written take no memory, so a stated length that is a lie costs nothing.
      const grown = new Uint8Array(end <= this.expected ? this.expected : 2 * end)
      grown.set(this.view())
      this.buffer = grown
    }
    this.buffer.set(chunk, this.length)
    this.length = end
  }

  view(): Buffer {
    return Buffer.from(this.buffer.buffer, 0, this.length)
  }

  /** With a buffer of their own, which can be transferred to a worker. */
  bytes(): Uint8Array {
    return this.length === this.buffer.length ? this.buffer : this.buffer.slice(0, this.length)
  }
}

/** Windows PowerShell writes files as UTF-16. The text must start with ASCII or a byte-order mark. */
export function textEncodingOf([first, second]: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le'
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8'
}
