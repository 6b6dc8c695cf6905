/** A TCP proxy on loopback with a phone's bandwidth and latency. Unlike the browser's own throttling, nothing evades it. */
import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'

const BYTES_A_MS = 10e6 / 8 / 1000
const ROUND_TRIP_MS = 60
/** Connections take turns with packets of this size. */
const PACKET_BYTES = 8192

interface Lane {
  readonly to: Socket
  /** `null` is the end of the stream. */
  readonly packets: (Buffer | null)[]
}

/** One direction, whose bandwidth all connections share. */
class Channel {
  bytes = 0
  private readonly lanes: Lane[] = []
  /** A queue, because timers that are due in the same millisecond may fire in any order. */
  private readonly inFlight: (() => unknown)[] = []
  private freeAt = 0
  private isSending = false

  carry(from: Socket, to: Socket) {
    const lane: Lane = { to, packets: [] }
    const enqueue = (...packets: (Buffer | null)[]) => {
      if (lane.packets.length === 0) this.lanes.push(lane)
      lane.packets.push(...packets)
      if (this.isSending) return
      const now = performance.now()
      this.freeAt = Math.max(this.freeAt, now)
      this.send(now)
    }
    from.on('data', (chunk: Buffer) => {
      for (let at = 0; at < chunk.length; at += PACKET_BYTES) enqueue(chunk.subarray(at, at + PACKET_BYTES))
    })
    from.on('close', () => enqueue(null))
    // A reset is followed by 'close'.
    from.on('error', () => {})
  }

  private send(now: number) {
    while (this.freeAt <= now) {
      const lane = this.lanes.shift()
      if (!lane) break
      const packet = lane.packets.shift()
      if (lane.packets.length > 0) this.lanes.push(lane)
      if (lane.to.destroyed) continue
      this.bytes += packet?.length ?? 0
      this.freeAt += (packet?.length ?? 0) / BYTES_A_MS
      this.inFlight.push(() => (packet ? lane.to.write(packet) : lane.to.end()))
      setTimeout(() => this.inFlight.shift()?.(), this.freeAt + ROUND_TRIP_MS / 2 - now)
    }
    this.isSending = this.lanes.length > 0
    if (this.isSending) setTimeout(() => this.send(performance.now()), this.freeAt - now)
  }
}

export async function startMobileLink(port: number) {
  const [up, down] = [new Channel(), new Channel()]
  const sockets = new Set<Socket>()
  const proxy = createServer({ pauseOnConnect: true, noDelay: true }, (client) => {
    const server = connect({ port, host: '127.0.0.1', noDelay: true })
    sockets.add(client).add(server)
    up.carry(client, server)
    down.carry(server, client)
    // TCP's handshake.
    setTimeout(() => client.resume(), ROUND_TRIP_MS)
  })
  await once(proxy.listen(0, '127.0.0.1'), 'listening')
  return {
    url: `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`,
    /** In both directions, with headers. */
    bytes: () => up.bytes + down.bytes,
    close() {
      proxy.close()
      for (const socket of sockets) socket.destroy()
    },
  }
}
