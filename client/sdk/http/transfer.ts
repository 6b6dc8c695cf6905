/** One HTTP exchange, by whichever means can report an upload's progress here. */
import { CodoodleError } from '../../../shared/errors.ts'
import type { ImageFile, UploadOptions } from '../api/server-calls.ts'
import type { Answer, Transfer } from './exchange.ts'
import { uploadInNode } from './node-transfer.ts'

export interface Upload extends Omit<UploadOptions, 'name'> {
  readonly file: Blob
  readonly query: { readonly name?: string }
}

const REDIRECTS = [301, 302, 303, 307, 308]

export function isImageFile(value: unknown): boolean {
  if (typeof value === 'string') return /^data:/i.test(value)
  return value instanceof Blob || value instanceof ArrayBuffer || ArrayBuffer.isView(value)
}

export function uploadOf(image: ImageFile, { name, onProgress, signal }: UploadOptions): Upload {
  if (!isImageFile(image)) {
    throw new CodoodleError(
      'bad-request',
      `An image must be a file's bytes, a Blob or a data URL, not of type ${typeof image}.`,
    )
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
  if (body !== undefined && !isBrowser && typeof globalThis.process?.getBuiltinModule === 'function') {
    const answer = await uploadInNode(exchange, typeof body === 'string' ? new Blob([body]) : body)
    // `fetch` knows how to follow these.
    if (!REDIRECTS.includes(answer.status)) return answer
  }
  // Node would reuse a connection that died silently while it was idle, and wait five minutes for the answer.
  const headers = isBrowser ? exchange.headers : { ...exchange.headers, connection: 'close' }
  // An erasure could not reach an export or a preview in the browser's cache.
  const response = await fetch(url, { method, headers, body, signal, ...(isBrowser && { cache: 'no-store' }) })
  const bytes = new Uint8Array(await response.arrayBuffer())
  return { status: response.status, bytes, header: (name) => response.headers.get(name) }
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
