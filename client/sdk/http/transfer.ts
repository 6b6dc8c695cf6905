/** One HTTP exchange, by whichever means can report an upload's progress here. */
import { CodoodleError } from '../../../shared/errors.ts'
import type { ImageFile, UploadOptions } from '../api/server-calls.ts'

export interface Transfer {
  readonly url: URL
  readonly method: string
  readonly headers: Readonly<Record<string, string>>
  readonly body?: string | Blob
  readonly onProgress?: (progress: number) => void
  readonly signal?: AbortSignal
}

export interface Answer {
  readonly status: number
  readonly bytes: Uint8Array<ArrayBuffer>
  header(name: string): string | null
}

export interface Upload extends Omit<UploadOptions, 'name'> {
  readonly file: Blob
  readonly query: { readonly name?: string }
}

const PIECE_BYTES = 256 * 1024

export function isImageFile(value: unknown): boolean {
  return value instanceof Blob || value instanceof ArrayBuffer || ArrayBuffer.isView(value)
}

export function uploadOf(image: ImageFile, { name, onProgress, signal }: UploadOptions): Upload {
  if (!isImageFile(image)) {
    throw new CodoodleError('bad-request', `An image must be a file's bytes or a Blob, not of type ${typeof image}.`)
  }
  const file = image instanceof Blob ? image : new Blob([image as BlobPart])
  // The server takes an empty body for a request for a blank room.
  if (file.size === 0) throw new CodoodleError('not-an-image', 'The file is not an image: it is empty.')
  return { file, query: { name: name ?? (file as Partial<File>).name }, onProgress, signal }
}

export async function transfer(exchange: Transfer): Promise<Answer> {
  const { url, method, body, onProgress, signal } = exchange
  const isBrowser = typeof XMLHttpRequest === 'function'
  if (onProgress && isBrowser) return transferInBrowser(exchange)
  // Node would reuse a connection that died silently while it was idle, and wait five minutes for the answer.
  const headers = isBrowser ? exchange.headers : { ...exchange.headers, connection: 'close' }
  const counted = onProgress &&
    body instanceof Blob && {
      body: countedStream(body, onProgress),
      duplex: 'half',
      // With the length the server can refuse a file that is too large before it arrives.
      headers: { ...headers, 'content-length': String(body.size) },
    }
  const response = await fetch(url, { method, headers, body, signal, ...counted })
  const bytes = new Uint8Array(await response.arrayBuffer())
  return { status: response.status, bytes, header: (name) => response.headers.get(name) }
}

function countedStream(file: Blob, onProgress: (progress: number) => void): ReadableStream<Uint8Array> {
  let sent = 0
  return new ReadableStream({
    async pull(stream): Promise<void> {
      if (sent === file.size) return stream.close()
      const piece = new Uint8Array(await file.slice(sent, sent + PIECE_BYTES).arrayBuffer())
      sent += piece.length
      stream.enqueue(piece)
      onProgress(sent / file.size)
    },
  })
}

function transferInBrowser({ url, method, headers, body, onProgress, signal }: Transfer): Promise<Answer> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted()
    const exchange = new XMLHttpRequest()
    const abort = (): void => exchange.abort()
    exchange.open(method, url)
    exchange.responseType = 'arraybuffer'
    for (const [name, value] of Object.entries(headers)) exchange.setRequestHeader(name, value)
    exchange.upload.onprogress = ({ loaded, total }) => onProgress?.(total > 0 ? loaded / total : 0)
    exchange.onloadend = () => {
      signal?.removeEventListener('abort', abort)
      const { status, response } = exchange
      if (status === 0) reject(new Error('the upload was cut off'))
      else resolve({ status, bytes: new Uint8Array(response), header: (name) => exchange.getResponseHeader(name) })
    }
    signal?.addEventListener('abort', abort)
    exchange.send(body)
  })
}
