/** Follows what reaches each socket. It knows every entry's length, so it steps through an update without decoding it. */
import { MESSAGE, SYNC } from '../../../shared/protocol/messages.ts'
import { Latencies } from './latencies.ts'
import type { Cue, Part } from './script.ts'
import type { Listener } from './wire.ts'

/** The awareness clock of the first packet, where live ink is sent as awareness. Arriving takes the clocks before. */
export const FIRST_INK_CLOCK = 100

/** One sender's strokes, or its live ink. */
interface Stream {
  readonly index: number
  readonly sender: Part
  readonly times: Float64Array
  readonly lengths: Int32Array
}

export class Deliveries {
  readonly latencies = new Latencies()
  /** The moment that the cues' times count from. */
  startedAt = 0
  /** Each thing sent is owed to every other socket in its room. */
  owed = 0
  onLevel = () => {}
  private bytes: Uint8Array = new Uint8Array(0)
  private at = 0

  get isLevel() {
    return this.latencies.count === this.owed
  }

  /** A listener for each of a room's sockets. It throws at a stroke that is unknown, repeated or out of order. */
  listenersFor(parts: readonly Part[]): Listener[] {
    const [strokes, inks] = [new Map<number, Stream>(), new Map<number, Stream>()]
    const streamOf = (sender: Part, cues: readonly Cue[]): Stream => ({
      index: strokes.size + inks.size,
      sender,
      times: Float64Array.from(cues, ({ at }) => at),
      lengths: Int32Array.from(cues, ({ item }) => item?.bytes.length ?? 0),
    })
    for (const part of parts) {
      const [drawn, inked] = [part.cues.filter(({ item }) => item), part.cues.filter(({ item }) => !item)]
      if (drawn[0]?.item) strokes.set(drawn[0].item.writer, streamOf(part, drawn))
      if (part.presence) inks.set(part.presence.id, streamOf(part, inked))
    }
    return parts.map((receiver) => {
      const counts = new Int32Array(strokes.size + inks.size)
      return (bytes, start, end, now) => {
        this.bytes = bytes
        this.at = start
        const type = this.number()
        const elapsed = now - this.startedAt
        if (type === MESSAGE.sync && this.number() === SYNC.update) this.readUpdate(strokes, receiver, counts, elapsed)
        else if (type === MESSAGE.ink) this.readInk(inks, receiver, counts, elapsed, end)
        else if (type === MESSAGE.awareness) this.readAwareness(inks, receiver, counts, elapsed)
        if (this.isLevel) this.onLevel()
      }
    })
  }

  private readUpdate(streams: Map<number, Stream>, receiver: Part, counts: Int32Array, elapsed: number) {
    const end = this.number() + this.at
    for (let writers = this.number(); writers > 0; writers--) {
      let items = this.number()
      const stream = streams.get(this.number())
      if (!stream || this.number() !== counts[stream.index]) throw new Error('A stroke came out of order, or twice.')
      for (; items > 0; items--) {
        this.at += stream.lengths[counts[stream.index]]
        this.arrive(stream, receiver, counts, elapsed)
      }
    }
    if (this.number() !== 0 || this.at !== end) throw new Error('An update did not hold the strokes that were sent.')
  }

  private readInk(streams: Map<number, Stream>, receiver: Part, counts: Int32Array, elapsed: number, end: number) {
    this.number()
    while (this.at < end) {
      const stream = streams.get(this.number())
      if (!stream) throw new Error('Live ink came from nobody in the room.')
      this.skipBytes()
      this.arrive(stream, receiver, counts, elapsed)
    }
  }

  private readAwareness(streams: Map<number, Stream>, receiver: Part, counts: Int32Array, elapsed: number) {
    this.number()
    for (let states = this.number(); states > 0; states--) {
      const stream = streams.get(this.number())
      const packet = this.number() - FIRST_INK_CLOCK
      this.skipBytes()
      if (stream && packet === counts[stream.index]) this.arrive(stream, receiver, counts, elapsed)
    }
  }

  private arrive({ index, sender, times }: Stream, receiver: Part, counts: Int32Array, elapsed: number) {
    const sentAt = times[counts[index]++]
    if (sender !== receiver) this.latencies.add(elapsed - sentAt)
  }

  private skipBytes() {
    this.at = this.number() + this.at
  }

  private number() {
    let value = 0
    for (let scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.at++]
      value += (byte & 127) * scale
      if (!(byte >= 128)) return value
    }
  }
}
