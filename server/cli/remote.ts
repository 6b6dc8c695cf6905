/** Use of a running server through its HTTP API. */
import { decodeJwt } from 'jose'
import { CodoodleError, messageOf } from '../../shared/errors.ts'
import type { Membership } from '../../shared/protocol/resources.ts'
import { codeOf } from '../storage/failures.ts'
import { misused } from './flag.ts'

export interface RemoteFlags {
  readonly server?: string
  readonly token?: string
}

export interface RemoteRoom {
  /** With no slash at its end. */
  readonly server: string
  readonly id: string
  readonly token?: string
  readonly invite?: string
}

/** Nothing unless `room` is a link, or there is a `--server`. */
export function remoteRoomOf(room: string | undefined, { server, token }: RemoteFlags): RemoteRoom | undefined {
  if (room !== undefined && /^https?:/i.test(room)) return readLink(room, token)
  if (server === undefined) return undefined
  if (!token) throw misused("--server needs --token (or CODOODLE_TOKEN). Or give the room's link instead of both.")
  return { server: serverUrlOf(server), id: room ?? roomOfToken(token), token }
}

/** The message leaves the text out, as it may be a link with a token. */
export function serverUrlOf(text: string): string {
  const url = URL.parse(text)
  if (url && /^https?:$/.test(url.protocol)) return url.origin + url.pathname.replace(/(\/r\/[\w-]+)?\/*$/, '')
  throw misused('The address of a server must be a URL such as http://127.0.0.1:4700.')
}

/** An invite is first traded for a token, which adds a member to the room. */
export async function download(room: RemoteRoom, path: string): Promise<AsyncIterable<Uint8Array>> {
  const route = `/rooms/${encodeURIComponent(room.id)}`
  const invitation = JSON.stringify({ invite: room.invite })
  const token = room.token ?? (await post<Membership>(room.server, `${route}/members`, invitation)).token
  const response = await call(room.server, `${route}/${path}`, { headers: { authorization: `Bearer ${token}` } })
  // A proxy's sign-in page, say, would otherwise be saved as the picture.
  if (!response.body || !response.headers.has('content-disposition')) throw foreignAnswer(room.server, response)
  return response.body as unknown as AsyncIterable<Uint8Array>
}

export async function post<T>(server: string, path: string, body: BodyInit, headers?: HeadersInit): Promise<T> {
  const response = await call(server, path, { method: 'POST', body, headers })
  if (response.status !== 201) throw foreignAnswer(server, response)
  return response.json().catch(() => Promise.reject(foreignAnswer(server, response)))
}

async function call(server: string, path: string, request: RequestInit): Promise<Response> {
  const response = await fetch(server + path, request).catch(({ cause }: Error) => {
    const reason = cause ? (codeOf(cause) ?? messageOf(cause)) : 'the token or key holds a character that none can'
    throw new CodoodleError(
      'unreachable',
      `Cannot reach ${server} (${reason}). Check that the server is running there.`,
    )
  })
  if (response.ok) return response
  const { code, message } = (await response.json().catch(() => undefined)) ?? {}
  if (typeof code === 'string' && typeof message === 'string') throw new CodoodleError(code, message)
  throw foreignAnswer(server, response)
}

function readLink(link: string, given: string | undefined): RemoteRoom {
  const server = serverUrlOf(link)
  const { pathname, hash } = new URL(link)
  const id = /\/r\/([\w-]+)\/*$/.exec(pathname)?.[1]
  const secrets = new URLSearchParams(hash.slice(1))
  const [token, invite] = [secrets.get('token') || given, secrets.get('invite') || undefined]
  if (id && (token || invite)) return { server, id, token, invite }
  throw misused("A room's link ends in /r/ROOM#token=… or /r/ROOM#invite=…. Give it whole, in quotes.")
}

function roomOfToken(token: string): string {
  try {
    return String(decodeJwt(token).room)
  } catch {
    throw new CodoodleError('invalid-token', 'The token is not a JWT. Is it whole, or an invite?')
  }
}

function foreignAnswer(server: string, { status }: Response): CodoodleError {
  return new CodoodleError('unreachable', `The answer from ${server} (status ${status}) is not a Codoodle server's.`)
}
