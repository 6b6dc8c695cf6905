/** What a link's fragment carries. Browsers never send that part to a server. */
export interface Secret {
  readonly token?: string
  readonly invite?: string
}

export function linkTo(server: string, room: string, secret: Secret = {}): string {
  const url = new URL(`r/${encodeURIComponent(room)}`, server)
  url.hash = new URLSearchParams({ ...secret }).toString()
  return url.href
}

export function roomIn(server: string, address: string): string | undefined {
  return /^r\/([^/]+)\/?$/.exec(new URL(address).pathname.slice(new URL(server).pathname.length))?.[1]
}

export function secretIn(fragment: string): Secret | undefined {
  const fields = new URLSearchParams(fragment.replace(/^#/, ''))
  const token = fields.get('token')
  const invite = fields.get('invite')
  if (token) return { token }
  return invite ? { invite } : undefined
}

/** Moves the secret out of the address bar, to where it survives a reload until `dropSecret` but is never copied. */
export function takeSecret(): Secret {
  const secret: Secret = secretIn(location.hash) ?? history.state ?? {}
  history.replaceState(secret, '', location.pathname + location.search)
  return secret
}

export function dropSecret(): void {
  history.replaceState(null, '')
}

/** When a token stops working, or `undefined` if it never does. */
export function expiryOf(token: string): Date | undefined {
  const { exp } = claimsOf(token)
  return typeof exp === 'number' ? new Date(exp * 1000) : undefined
}

/** What a token says of itself. It throws for anything but a JWT. */
export function claimsOf(token: string): Record<string, unknown> {
  return JSON.parse(atob(token.split('.')[1].replaceAll('-', '+').replaceAll('_', '/')))
}
