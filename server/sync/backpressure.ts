import type { WebSocket } from 'ws'
import { Allowance, UPDATE_BURST_SECONDS } from '../access/rates.ts'
import type { Transfer } from '../access/transfers.ts'
import type { Limits } from '../limits.ts'

/** What any message counts for, since a flood of empty ones costs time too. */
const LEAST_MESSAGE_BYTES = 256
const MOST_UNCOMMITTED_UPDATES = 2000
const LONG_MESSAGE_BYTES = 256 * 1024

/**
 * Slows a client that sends too fast, or faster than storage takes, by not reading from it. What it has sent counts
 * against the server's memory until it is stored.
 */
export class Backpressure {
  private readonly socket: WebSocket
  private readonly limits: Limits
  private readonly transfer: Transfer
  private readonly bytes: Allowance
  private readonly updates: Allowance
  private uncommittedUpdates = 0
  private uncommittedBytes = 0
  private unfinishedBytes = 0
  private heldBytes = 0
  private debtTimer?: NodeJS.Timeout
  private stopped = false

  constructor(socket: WebSocket, limits: Limits, transfer: Transfer) {
    this.transfer = transfer
    this.socket = socket
    this.limits = limits
    this.bytes = new Allowance(limits.bytesPerSecond, UPDATE_BURST_SECONDS)
    this.updates = new Allowance(limits.updatesPerSecond, UPDATE_BURST_SECONDS)
  }

  /** Whether a long message has begun and not ended. */
  get isMidMessage(): boolean {
    return this.unfinishedBytes > LONG_MESSAGE_BYTES
  }

  /** Bytes have come that `ws` keeps until their message is whole. Throws if the server cannot hold them. */
  arrive(bytes: number): void {
    this.unfinishedBytes += bytes
    this.transfer(this.unfinishedBytes + this.uncommittedBytes)
    this.heldBytes = this.unfinishedBytes + this.uncommittedBytes
  }

  /** After the message has been handled, or when the socket has closed. */
  endMessage(): void {
    this.unfinishedBytes = 0
    this.releaseSpare()
  }

  charge(bytes: number): void {
    if (this.bytes.spend(Math.max(bytes, LEAST_MESSAGE_BYTES)) > 0) this.regulate()
  }

  /** Returns what to call once the update is stored or refused. */
  beginUpdate(bytes: number): () => void {
    this.uncommittedUpdates++
    this.uncommittedBytes += bytes
    if (this.updates.spend(1) > 0 || this.backlogged) this.regulate()
    return () => {
      this.uncommittedUpdates--
      this.uncommittedBytes -= bytes
      this.releaseSpare()
      if (this.socket.isPaused) this.regulate()
    }
  }

  /** Reads on, or the closing handshake would never arrive. */
  stop(): void {
    this.stopped = true
    clearTimeout(this.debtTimer)
    this.socket.resume()
  }

  private get backlogged(): boolean {
    return this.uncommittedUpdates > MOST_UNCOMMITTED_UPDATES || this.uncommittedBytes > this.limits.messageBytes
  }

  private releaseSpare(): void {
    this.heldBytes = Math.min(this.heldBytes, this.unfinishedBytes + this.uncommittedBytes)
    this.transfer(this.heldBytes)
  }

  private regulate(): void {
    if (this.stopped) return
    const wait = Math.max(this.bytes.spend(0), this.updates.spend(0))
    clearTimeout(this.debtTimer)
    if (wait > 0) this.debtTimer = setTimeout(() => this.regulate(), wait)
    if (wait > 0 || this.backlogged) this.socket.pause()
    else this.socket.resume()
  }
}
