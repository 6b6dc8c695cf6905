import { randomBytes } from 'node:crypto'
import { isIP } from 'node:net'
import { Redis, type RedisOptions } from 'ioredis'
import type { Logger } from 'pino'
import type { Relay, RelayListener } from '../rooms/relay.ts'
import { checkServiceUrl, reasonOf, unreachable } from '../storage/service-url.ts'

const SENDER_BYTES = 8
/** Past this many unsent bytes Redis is not keeping up, and messages are dropped rather than queued. */
const BACKLOG_BYTES = 16 * 2 ** 20
const SILENCE_MILLISECONDS = 5000

/** Fails if Redis is out of reach now. Later it reconnects for ever, and drops what is published meanwhile. */
export async function openRedisRelay(url: string, log: Logger): Promise<Relay> {
  const address = checkServiceUrl('Redis', url)
  const connections: Redis[] = []
  try {
    connections.push(await connect(url))
    connections.push(await connect(url))
  } catch (error) {
    for (const connection of connections) connection.disconnect()
    throw unreachable('Redis', address, error)
  }
  return new RedisRelay(connections[0], connections[1], log)
}

async function connect(url: string): Promise<Redis> {
  const redis = new Redis(url, {
    ...serverNameFor(url),
    lazyConnect: true,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    autoResubscribe: false,
    connectTimeout: SILENCE_MILLISECONDS,
    socketTimeout: SILENCE_MILLISECONDS,
    disconnectTimeout: 100,
    retryStrategy: (attempts) => Math.min(50 * attempts, 1000),
  })
  // `connect` only ever says that the connection closed; the reason comes as an event.
  let reason: unknown
  redis.on('error', (error) => {
    reason ??= error
  })
  try {
    await redis.connect()
    return redis
  } catch (error) {
    redis.disconnect()
    throw reason ?? error
  }
}

/** Node sends the server's name (SNI) only when it is told to, and a host that many servers share needs it. */
function serverNameFor(url: string): Pick<RedisOptions, 'tls'> {
  const { protocol, hostname } = new URL(url)
  const isName = hostname !== '' && !hostname.startsWith('[') && isIP(hostname) === 0
  return protocol === 'rediss:' && isName ? { tls: { servername: hostname } } : {}
}

class RedisRelay implements Relay {
  private readonly publisher: Redis
  private readonly subscriber: Redis
  private readonly log: Logger
  /** Starts each message, because Redis also delivers to the node that published. */
  private readonly sender = randomBytes(SENDER_BYTES)
  /** By channel. */
  private readonly listeners = new Map<string, Set<RelayListener>>()
  private readonly heartbeat: NodeJS.Timeout
  private state: 'working' | 'broken' | 'closed' = 'working'

  constructor(publisher: Redis, subscriber: Redis, log: Logger) {
    this.publisher = publisher
    this.subscriber = subscriber
    this.log = log
    subscriber.on('messageBuffer', (channel: Buffer, message: Buffer) => this.hear(channel.toString(), message))
    for (const redis of [publisher, subscriber]) {
      redis.on('ready', () => this.resume())
      redis.on('error', this.noteFailure)
      redis.on('close', () => this.noteFailure('the connection closed'))
    }
    // A link that died silently is only noticed while an answer is due.
    this.heartbeat = setInterval(() => {
      for (const redis of [publisher, subscriber]) redis.ping().catch(this.noteFailure)
    }, SILENCE_MILLISECONDS).unref()
  }

  publish(room: string, message: Uint8Array): void {
    if (this.publisher.status !== 'ready' || this.publisher.stream.writableLength > BACKLOG_BYTES) return
    this.publisher.publish(this.channelOf(room), Buffer.concat([this.sender, message])).catch(this.noteFailure)
  }

  subscribe(room: string, listener: RelayListener): () => void {
    const channel = this.channelOf(room)
    const listeners = this.listeners.get(channel) ?? new Set()
    this.listeners.set(channel, listeners.add(listener))
    if (this.isReady()) this.listen(channel, [listener])
    return () => {
      if (!listeners.delete(listener) || listeners.size > 0) return
      this.listeners.delete(channel)
      if (this.subscriber.status === 'ready') this.subscriber.unsubscribe(channel).catch(this.noteFailure)
    }
  }

  async close(): Promise<void> {
    this.state = 'closed'
    clearInterval(this.heartbeat)
    this.listeners.clear()
    this.publisher.disconnect()
    this.subscriber.disconnect()
  }

  /** Waits for both connections, because a listener that is told `connected` may publish at once. */
  private resume(): void {
    if (!this.isReady()) return
    this.state = 'working'
    this.log.info('Redis is back')
    for (const [channel, listeners] of this.listeners) this.listen(channel, [...listeners])
  }

  private listen(channel: string, listeners: RelayListener[]): void {
    this.subscriber.subscribe(channel).then(() => {
      for (const listener of listeners) {
        if (this.listeners.get(channel)?.has(listener)) this.tell(() => listener.connected())
      }
    }, this.noteFailure)
  }

  private hear(channel: string, message: Buffer): void {
    if (message.length < SENDER_BYTES || this.sender.equals(message.subarray(0, SENDER_BYTES))) return
    const body = new Uint8Array(message.buffer, message.byteOffset + SENDER_BYTES, message.length - SENDER_BYTES)
    for (const listener of this.listeners.get(channel) ?? []) this.tell(() => listener.hear(body))
  }

  /** An exception here would land in the Redis client's parser, and break the link for every room. */
  private tell(call: () => void): void {
    try {
      call()
    } catch (error) {
      this.log.error({ err: error }, 'A room failed on a message from Redis')
    }
  }

  /** One line an outage, not one an attempt. */
  private readonly noteFailure = (error: unknown): void => {
    if (this.state !== 'working') return
    this.state = 'broken'
    this.log.warn({ reason: reasonOf(error) }, 'Redis failed; rooms catch up from the log until it is back')
  }

  private isReady(): boolean {
    return this.state !== 'closed' && this.publisher.status === 'ready' && this.subscriber.status === 'ready'
  }

  /** Channels ignore the database number, so it goes in the name: clusters that share a Redis stay apart. */
  private channelOf(room: string): string {
    return `codoodle:${this.publisher.options.db}:${room}`
  }
}
