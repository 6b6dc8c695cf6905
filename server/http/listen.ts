import dns from 'node:dns/promises'
import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import type { FastifyInstance } from 'fastify'

const BACKLOG = 4096

/**
 * Gives the port. `localhost` may be both 127.0.0.1 and ::1, and Fastify would give the second an HTTP server of its own,
 * which lacks our listeners and is not drained. Here every address hands its sockets to the one HTTP server.
 */
export async function listen(
  app: FastifyInstance,
  { host, port: wanted }: { readonly host: string; readonly port: number },
  closing: AbortSignal,
): Promise<number> {
  const [first, ...others] = host === 'localhost' ? await dns.lookup(host, { all: true }) : [{ address: host }]
  await app.listen({ host: first.address, port: wanted, backlog: BACKLOG })
  const { port } = app.server.address() as AddressInfo
  for (const { address } of others) {
    const listener = createServer({ allowHalfOpen: true, noDelay: true }, (socket) =>
      app.server.emit('connection', socket),
    )
    listener.on('error', (error) => app.log.warn({ err: error, address }, 'cannot listen'))
    listener.listen({ host: address, port, backlog: BACKLOG, signal: closing })
    // A machine may have the name without the address, as when IPv6 is turned off.
    await once(listener, 'listening').catch(() => {})
  }
  return port
}
