import type { CreatedRoom, Membership, Save } from '../../shared/protocol/resources.ts'

export interface RequestOptions {
  token?: string
  json?: unknown
  body?: Uint8Array | string
  headers?: Record<string, string>
}

/** A room and a token for it. */
export interface Pass {
  id: string
  token: string
}

/** The HTTP API as an outside program would call it, with no code of the SDK's. */
export function apiAt(url: string) {
  const request = (method: string, path: string, { token, json, body, headers }: RequestOptions = {}) =>
    fetch(url + path, {
      method,
      // No kept connections, which a restarted server would have closed.
      headers: { connection: 'close', ...(token && { authorization: `Bearer ${token}` }), ...headers },
      body: json === undefined ? (body as BodyInit) : JSON.stringify(json),
    })

  const succeed = async (method: string, path: string, options?: RequestOptions) => {
    const response = await request(method, path, options)
    if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${await response.text()}`)
    return response
  }
  const json = async (method: string, path: string, options?: RequestOptions) =>
    (await succeed(method, path, options)).json()
  const download = async ({ id, token }: Pass, path: string) =>
    new Uint8Array(await (await succeed('GET', `/rooms/${id}/${path}`, { token })).arrayBuffer())

  return {
    request,
    json,
    download,
    /** The status and the error's code and message. */
    async failure(method: string, path: string, options?: RequestOptions) {
      const response = await request(method, path, options)
      return { status: response.status, ...(await response.json()) }
    },
    createRoom: (image?: Uint8Array, query = ''): Promise<CreatedRoom> =>
      json('POST', `/rooms${query}`, { body: image }),
    async invite(room: CreatedRoom, role: 'editor' | 'viewer' = 'editor', name?: string): Promise<Membership & Pass> {
      return {
        id: room.id,
        ...(await json('POST', `/rooms/${room.id}/members`, { json: { invite: room.invites[role], name } })),
      }
    },
    info: ({ id, token }: Pass) => json('GET', `/rooms/${id}`, { token }),
    addEntries: ({ id, token }: Pass, entries: unknown[]): Promise<{ keys: string[]; entries: number }> =>
      json('POST', `/rooms/${id}/entries`, { token, json: entries }),
    /** Resolves with the finished save. */
    async save({ id, token }: Pass): Promise<Save> {
      const queued = await json('POST', `/rooms/${id}/saves`, { token })
      return json('GET', `/rooms/${id}/saves/${queued.id}?wait=30`, { token })
    },
  }
}
