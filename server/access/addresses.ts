import type { IncomingMessage } from 'node:http'
import { isIPv4 } from 'node:net'

export function isLoopback(hostname: string): boolean {
  const name = hostname.toLowerCase()
  if (isIPv4(name)) return name.startsWith('127.')
  return name === 'localhost' || name.endsWith('.localhost') || name === '::1' || name === '[::1]'
}

/** A host may listen more widely than its public URL says. */
export function isFromThisMachine({ socket }: IncomingMessage): boolean {
  return isLoopback(socket.remoteAddress?.replace(/^::ffff:/, '') ?? '')
}

/** Only what our own `proxies` added to X-Forwarded-For counts: a client can put anything before that. */
export function addressOf(request: IncomingMessage, proxies: number): string {
  const forwarded = proxies > 0 ? String(request.headers['x-forwarded-for'] ?? '').split(',') : []
  return forwarded[Math.max(0, forwarded.length - proxies)]?.trim() || (request.socket.remoteAddress ?? '')
}
