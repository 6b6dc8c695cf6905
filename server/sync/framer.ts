const BINARY_AND_FINAL = 0x82
/** Copying a longer message would cost more than the second write that it saves. */
export const LONGEST_FRAMED_BYTES = 0xffff

/**
 * Puts a message in a WebSocket frame (RFC 6455, section 5.2). It remembers the last, so a broadcast is framed once and
 * each socket takes it in one plain write, where `ws` would frame it for each and write two buffers.
 */
export class Framer {
  private message: Uint8Array | undefined
  private frame = Buffer.alloc(0)

  frameOf(message: Uint8Array): Buffer {
    if (message === this.message) return this.frame
    const { length } = message
    const start = length < 126 ? 2 : 4
    const frame = Buffer.allocUnsafe(start + length)
    frame[0] = BINARY_AND_FINAL
    frame[1] = Math.min(length, 126)
    if (start === 4) frame.writeUInt16BE(length, 2)
    frame.set(message, start)
    this.message = message
    this.frame = frame
    return frame
  }
}
