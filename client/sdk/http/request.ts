import { CodoodleError, messageOf } from '../../../shared/errors.ts'
import { unreachable } from '../failures.ts'
import { pause } from '../waiting.ts'
import type { Answer } from './exchange.ts'
import { transfer } from './transfer.ts'

export interface Call {
  readonly method?: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'
  readonly query?: Readonly<Record<string, string | number | undefined>>
  readonly json?: unknown
  readonly file?: Blob
  readonly token?: string
  readonly createKey?: string
  readonly onProgress?: (progress: number) => void
  readonly signal?: AbortSignal
}

const BUSY_RETRIES = 4
const LONGEST_RETRY_AFTER_SECONDS = 30

/** In a page it may be relative. With a trailing slash, so that paths resolve beneath a sub-path. */
export function parseServerUrl(url: string): URL {
  const server = parseUrl(String(url).replace(/^ws(s?):/, 'http$1:'), typeof url === 'string' ? pageUrl() : undefined)
  if (!server || !/^https?:$/.test(server.protocol)) {
    throw new CodoodleError('bad-request', `The server's URL must look like http://localhost:4700, not "${url}".`)
  }
  return new URL(server.pathname.replace(/\/*$/, '/'), server.origin)
}

function pageUrl(): string | undefined {
  return globalThis.document?.baseURI ?? globalThis.location?.href
}

function parseUrl(address: string, base: string | undefined): URL | undefined {
  try {
    return new URL(address, base)
  } catch {
    return undefined
  }
}

export function roomPath(room: string): string {
  if (typeof room !== 'string' || room === '') {
    throw new CodoodleError('bad-request', `room must be a room's id, not ${JSON.stringify(room)}.`)
  }
  return `rooms/${encodeURIComponent(room)}`
}

/** Resolves with a successful answer only. A busy server is asked again when it says to. */
export async function request(server: URL, path: string, call: Call = {}): Promise<Answer> {
  for (let retries = 0; ; retries++) {
    const answer = await send(server, path, call)
    if (answer.status < 300) return answer
    const seconds = Number(answer.header('retry-after') ?? Number.NaN)
    if (retries === BUSY_RETRIES || !(seconds <= LONGEST_RETRY_AFTER_SECONDS)) throw errorOf(server, answer)
    await pause(seconds * 1000 * (1 + Math.random() / 2), call.signal)
  }
}

export function readJson<Body>({ bytes, status }: Answer): Body {
  try {
    return JSON.parse(new TextDecoder().decode(bytes))
  } catch (cause) {
    throw new CodoodleError('not-found', `The answer (${status}) is not from a Codoodle server. Check the URL.`, {
      cause,
    })
  }
}

async function send(server: URL, path: string, call: Call): Promise<Answer> {
  const { method = 'GET', json, file, onProgress, signal } = call
  const url = new URL(path, server)
  for (const [name, value] of Object.entries(call.query ?? {})) {
    if (value !== undefined) url.searchParams.set(name, String(value))
  }
  const body = json === undefined ? file : JSON.stringify(json)
  try {
    return await transfer({ url, method, headers: headersOf(call), body, onProgress, signal })
  } catch (error) {
    signal?.throwIfAborted()
    // Node's fetch says only "fetch failed", and keeps the reason in `cause`.
    throw unreachable(server, messageOf((error as Error).cause ?? error) || 'the connection failed', error)
  }
}

function headersOf({ token, createKey, json, file }: Call): Record<string, string> {
  const headers: Record<string, string> = {}
  if (token) headers.authorization = `Bearer ${token}`
  if (createKey) headers['x-create-key'] = createKey
  if (json !== undefined) headers['content-type'] = 'application/json'
  if (file) headers['content-type'] = 'application/octet-stream'
  return headers
}

function errorOf(server: URL, answer: Answer): CodoodleError {
  if (answer.header('content-type')?.includes('json')) {
    const { code, message } = readJson<{ code?: unknown; message?: unknown } | null>(answer) ?? {}
    if (typeof code === 'string' && typeof message === 'string') return new CodoodleError(code, message)
  }
  if (answer.status >= 500) return unreachable(server, `a proxy answered ${answer.status}`)
  const code = answer.status === 413 ? 'body-too-large' : 'bad-request'
  return new CodoodleError(code, `Something other than Codoodle at ${server.href} answered ${answer.status}.`)
}
