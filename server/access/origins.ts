import type { IncomingHttpHeaders } from 'node:http'
import { CodoodleError } from '../../shared/errors.ts'
import { isLoopback } from './addresses.ts'

interface OriginSettings {
  /** The address that the server listens on. */
  readonly host: string
  readonly publicUrl?: URL
  readonly allowOrigins: readonly string[]
}

/** Keeps out pages of other sites, which run in a user's browser and so can reach even a loopback server. */
export function checkOrigin({ host = '', origin }: IncomingHttpHeaders, settings: OriginSettings): void {
  const { publicUrl, allowOrigins } = settings
  // A site can point its own name at 127.0.0.1; its pages are then same-origin, and only the Host gives them away.
  const hostname = URL.canParse(`http://${host}`) ? new URL(`http://${host}`).hostname : ''
  if (isLoopback(settings.host) && !isLoopback(hostname) && hostname !== publicUrl?.hostname) {
    throw new CodoodleError(
      'foreign-host',
      `This server does not answer to the name "${hostname}". Behind a proxy, start it with --public-url.`,
    )
  }
  if (origin === undefined || origin === publicUrl?.origin) return
  if (origin === `http://${host}` || origin === `https://${host}`) return
  if (allowOrigins.includes(origin) || allowOrigins.includes('*')) return
  throw new CodoodleError(
    'foreign-origin',
    `Pages from ${origin} may not use this server. Start it with --allow-origin to let them.`,
  )
}
