import { type Encoder, toUint8Array } from 'lib0/encoding'

/** A typed array of more than a few bytes is slow to make and to collect, and lib0 makes two or three for a stroke. */
const scratch = new Uint8Array(4096)

/** As lib0's `encode`. `write` must not call this. The result has a buffer of its own. */
export function encodeBytes(write: (encoder: Encoder) => void): Uint8Array {
  const encoder: Encoder = { cbuf: scratch, cpos: 0, bufs: [] }
  write(encoder)
  return encoder.bufs.length === 0 ? scratch.slice(0, encoder.cpos) : toUint8Array(encoder)
}
