import type { IncomingMessage } from 'node:http'
import type { Answer, Transfer } from './exchange.ts'

const PIECE_BYTES = 256 * 1024
/** As Node's `fetch` allows. */
const SILENCE_MS = 300_000

/**
 * Sends a body over a connection of its own, which `fetch` can only do with `connection: close`. A server that is told
 * that closes the socket on an early refusal, and the write that then fails hides its answer.
 */
export async function uploadInNode(
  { url, method, headers, onProgress, signal }: Transfer,
  body: Blob,
): Promise<Answer> {
  // Not imports, so that a bundler for the browser never sees Node's modules.
  const http =
    url.protocol === 'https:' ? process.getBuiltinModule('node:https') : process.getBuiltinModule('node:http')
  const { pipeline } = process.getBuiltinModule('node:stream/promises')
  const { buffer } = process.getBuiltinModule('node:stream/consumers')
  const request = http.request(url, {
    method,
    // With the length the server can refuse a file that is too large before it arrives.
    headers: { ...headers, connection: 'keep-alive', 'content-length': body.size },
    agent: false,
    signal,
  })
  request.setTimeout(SILENCE_MS, () => request.destroy(new Error('it does not answer')))
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on('response', resolve).on('error', reject)
      pipeline(piecesOf(body, onProgress), request).catch(reject)
    })
    const bytes = new Uint8Array(await buffer(response))
    return { status: response.statusCode ?? 0, bytes, header: (name) => response.headers[name]?.toString() ?? null }
  } finally {
    // The rest of a refused body is not sent.
    request.destroy()
  }
}

async function* piecesOf(body: Blob, onProgress: Transfer['onProgress']): AsyncGenerator<Uint8Array> {
  for (let sent = 0; sent < body.size; ) {
    const piece = new Uint8Array(await body.slice(sent, sent + PIECE_BYTES).arrayBuffer())
    yield piece
    sent += piece.length
    onProgress?.(sent / body.size)
  }
}
