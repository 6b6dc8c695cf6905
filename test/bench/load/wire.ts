/**
 * A WebSocket client that speaks Yjs sync and does next to nothing else. A peer sends hundreds of thousands of messages
 * a second, and a library that allocates for each would take the CPU that the peer needs.
 */
import { randomBytes, randomFillSync } from 'node:crypto'
import { connect, type Socket } from 'node:net'
import { type StateVector, writeStateVector, writeUpdate } from '../../../shared/document/update.ts'
import { MESSAGE, SYNC, syncMessage } from '../../../shared/protocol/messages.ts'

export interface Address {
  readonly port: number
  readonly path: string
  /** What every message starts with, both ways. */
  readonly prefix?: Uint8Array
  /** A message to send before any other. */
  readonly greeting?: Uint8Array
}

/** The message is `bytes` from `start` to `end`, and lasts only for the call. `now` is when it was read. */
export type Listener = (bytes: Buffer, start: number, end: number, now: number) => void

const OPCODE = { binary: 2, close: 8, ping: 9, pong: 10 }
const FINAL = 0x80
const MASKED = 0x80
const NOTHING = new Uint8Array(0)
const READ_BUFFER = Buffer.alloc(1024 * 1024)

export class Wire {
  listener: Listener = () => {}
  /** Rejects if the server ends the connection. */
  readonly lost: Promise<never>
  private readonly socket: Socket
  private readonly prefix: Uint8Array
  private unread?: Buffer
  private upgraded?: () => void

  private constructor({ port, prefix = NOTHING }: Address) {
    this.prefix = prefix
    const onread = { buffer: READ_BUFFER, callback: (length: number) => this.read(length) }
    this.socket = connect({ host: '127.0.0.1', port, noDelay: true, onread })
    this.lost = new Promise((_, reject) => {
      this.socket.on('error', reject).on('end', () => reject(new Error('The server closed a socket.')))
    })
    this.lost.catch(() => {})
  }

  /** Resolves once synced. The server takes it that the client already has `known`. */
  static async open(address: Address, known: StateVector = new Map()) {
    const wire = new Wire(address)
    await Promise.race([wire.upgrade(address), wire.lost])
    if (address.greeting) wire.send(address.greeting)
    wire.send(syncMessage(SYNC.step1, writeStateVector(known)))
    await wire.next(SYNC.step2)
    wire.send(syncMessage(SYNC.step2, writeUpdate([])))
    return wire
  }

  /** Resolves at the next sync message of this step. It replaces the listener. */
  next(step: number) {
    const heard = new Promise<void>((resolve) => {
      this.listener = (bytes, start) => {
        if (bytes[start] === MESSAGE.sync && bytes[start + 1] === step) resolve()
      }
    })
    return Promise.race([heard, this.lost])
  }

  /** For `write`, so that a run can do this beforehand. */
  frame(message: Uint8Array) {
    return frameOf(OPCODE.binary, Buffer.concat([this.prefix, message]))
  }

  write(frame: Uint8Array) {
    this.socket.write(frame)
  }

  send(message: Uint8Array) {
    this.write(this.frame(message))
  }

  close() {
    this.socket.destroy()
  }

  private upgrade({ port, path }: Address) {
    const key = randomBytes(16).toString('base64')
    this.socket.write(
      `GET ${path} HTTP/1.1\r\nHost: 127.0.0.1:${port}\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n` +
        `Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${key}\r\n\r\n`,
    )
    return new Promise<void>((resolve) => {
      this.upgraded = resolve
    })
  }

  private read(length: number) {
    const bytes = this.unread ? Buffer.concat([this.unread, READ_BUFFER.subarray(0, length)]) : READ_BUFFER
    const end = this.unread ? bytes.length : length
    const start = this.upgraded ? this.readHead(bytes.subarray(0, end)) : 0
    const rest = this.upgraded ? 0 : this.readFrames(bytes, start, end)
    this.unread = rest < end ? Buffer.from(bytes.subarray(rest, end)) : undefined
    return true
  }

  private readHead(bytes: Buffer) {
    const end = bytes.indexOf('\r\n\r\n')
    if (end < 0) return 0
    const head = bytes.toString('latin1', 0, end)
    if (head.startsWith('HTTP/1.1 101')) this.upgraded?.()
    else this.socket.destroy(new Error(`The server refused a socket: ${bytes}`))
    this.upgraded = undefined
    return end + 4
  }

  /** Returns where the first incomplete frame starts. */
  private readFrames(bytes: Buffer, from: number, end: number) {
    const now = performance.now()
    let at = from
    while (at + 2 <= end) {
      const short = bytes[at + 1]
      const start = at + (short < 126 ? 2 : short === 126 ? 4 : 10)
      if (start > end) break
      const stop =
        start + (short < 126 ? short : short === 126 ? bytes.readUInt16BE(at + 2) : bytes.readUInt32BE(at + 6))
      if (stop > end) break
      if (bytes[at] === (FINAL | OPCODE.binary)) this.listener(bytes, start + this.prefix.length, stop, now)
      else this.readControl(bytes[at] & ~FINAL, bytes.subarray(start, stop))
      at = stop
    }
    return at
  }

  private readControl(opcode: number, payload: Buffer) {
    if (opcode === OPCODE.ping) this.write(frameOf(OPCODE.pong, payload))
    else if (opcode === OPCODE.close)
      this.socket.destroy(new Error(`The server closed a socket: ${payload.subarray(2)}`))
    else this.socket.destroy(new Error(`The server sent a frame with opcode ${opcode}.`))
  }
}

function frameOf(opcode: number, payload: Uint8Array) {
  const { length } = payload
  const maskAt = length < 126 ? 2 : length < 0x1_0000 ? 4 : 10
  const frame = Buffer.allocUnsafe(maskAt + 4 + length).fill(0, 0, maskAt)
  frame[0] = FINAL | opcode
  frame[1] = MASKED | (maskAt === 2 ? length : maskAt === 4 ? 126 : 127)
  if (maskAt === 4) frame.writeUInt16BE(length, 2)
  if (maskAt === 10) frame.writeUInt32BE(length, 6)
  // A mask of zeros would spare the server the unmasking that a browser makes it do.
  randomFillSync(frame, maskAt, 4)
  for (let at = 0; at < length; at++) frame[maskAt + 4 + at] = payload[at] ^ frame[maskAt + (at & 3)]
  return frame
}
