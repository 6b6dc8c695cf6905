import { MessageChannel } from 'node:worker_threads'
import { transferablesIn } from '../thread-messages.ts'

/** So many are asked for ahead, so that the main thread reads while this one paints. */
const PIECES_AHEAD = 6

/** Reads a file from the pieces in which the main thread sends it. */
export class PieceReader {
  private readonly next: () => Promise<Uint8Array | undefined>
  private readonly coming: Promise<Uint8Array | undefined>[] = []
  private piece: Uint8Array = new Uint8Array()
  private rest = this.piece

  /** `next` answers its calls in order, and with nothing after the last piece. */
  constructor(next: () => Promise<Uint8Array | undefined>) {
    this.next = next
  }

  /** The next bytes, as many as are at hand, without passing over them. None at the end of the file. */
  async peek(): Promise<Uint8Array> {
    if (this.rest.length > 0) return this.rest
    while (this.coming.length < PIECES_AHEAD) {
      const piece = this.next()
      // It is awaited only when its turn comes, or never.
      piece.catch(() => {})
      this.coming.push(piece)
    }
    free(this.piece)
    this.piece = (await this.coming.shift()) ?? new Uint8Array()
    this.rest = this.piece
    return this.rest
  }

  /** Fills `space`, unless the file ends first, and returns the part that it filled. */
  async read(space: Uint8Array): Promise<Uint8Array> {
    let filled = 0
    while (filled < space.length && (await this.peek()).length > 0) {
      const part = this.rest.subarray(0, space.length - filled)
      space.set(part, filled)
      filled += part.length
      this.rest = this.rest.subarray(part.length)
    }
    return space.subarray(0, filled)
  }
}

/**
 * The collector would let tens of megabytes of pieces gather, each in memory that the system must first clear. A buffer
 * that is transferred to a closed port is freed at once.
 */
function free(piece: Uint8Array): void {
  const { port1 } = new MessageChannel()
  port1.close()
  port1.postMessage(undefined, transferablesIn(piece))
}
