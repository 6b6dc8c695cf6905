/** The blocks are those of the GIF89a specification. */
import { type AnimationFormat, type EncodedFrame, littleEndian } from './animation-format.ts'

const [EXTENSION, IMAGE, TRAILER] = [0x21, 0x2c, 0x3b]
const [GRAPHIC_CONTROL, APPLICATION] = [0xf9, 0xff]
const [HAS_PALETTE, INTERLACED, PALETTE_BITS] = [0x80, 0x40, 0x07]
const [KEEP_FRAME, HAS_TRANSPARENCY] = [0x04, 0x01]
const EIGHT_BIT_COLOURS = 0x70
const [SCREEN_BYTES, SCREEN_FLAGS_AT, DESCRIPTOR_BYTES] = [13, 10, 10]

interface Palette {
  readonly bits: number
  readonly colours: Uint8Array
}

export const gif: AnimationFormat = {
  encode: (image) => image.gif({ effort: 3 }),
  assemble: ({ width, height }, frames) => [
    Buffer.from('GIF89a'),
    littleEndian(2, width, height),
    Uint8Array.of(EIGHT_BIT_COLOURS, 0, 0),
    Uint8Array.of(EXTENSION, APPLICATION, 11, ...Buffer.from('NETSCAPE2.0'), 3, 1, 0, 0, 0),
    ...frames.flatMap(frameBlocks),
    Uint8Array.of(TRAILER),
  ],
}

/** The still's palette becomes the frame's own. */
function frameBlocks({ region, still, durationMs }: EncodedFrame): Uint8Array[] {
  const global = paletteAt(still, SCREEN_BYTES, still[SCREEN_FLAGS_AT])
  let at = SCREEN_BYTES + (global?.colours.length ?? 0)
  let [transparency, transparentIndex] = [0, 0]
  for (; still[at] === EXTENSION; at = endOfData(still, at + 2)) {
    if (still[at + 1] !== GRAPHIC_CONTROL) continue
    transparency = still[at + 3] & HAS_TRANSPARENCY
    transparentIndex = still[at + 6]
  }
  const flags = still[at + DESCRIPTOR_BYTES - 1]
  const local = paletteAt(still, at + DESCRIPTOR_BYTES, flags)
  const palette = local ?? global
  if (still[at] !== IMAGE || !palette) throw new Error('the GIF encoder made no image')
  const data = at + DESCRIPTOR_BYTES + (local?.colours.length ?? 0)
  const delay = littleEndian(2, Math.round(durationMs / 10))
  return [
    Uint8Array.of(EXTENSION, GRAPHIC_CONTROL, 4, KEEP_FRAME | transparency, ...delay, transparentIndex, 0),
    Uint8Array.of(IMAGE, ...littleEndian(2, region.x, region.y, region.width, region.height)),
    Uint8Array.of(HAS_PALETTE | (flags & INTERLACED) | palette.bits),
    palette.colours,
    still.subarray(data, endOfData(still, data + 1)),
  ]
}

function paletteAt(still: Uint8Array, at: number, flags: number): Palette | undefined {
  const bits = flags & PALETTE_BITS
  return flags & HAS_PALETTE ? { bits, colours: still.subarray(at, at + 3 * (2 << bits)) } : undefined
}

/** Data is a chain of blocks, each led by its length, that ends with an empty one. */
function endOfData(still: Uint8Array, start: number): number {
  let at = start
  while (still[at] > 0) at += still[at] + 1
  return at + 1
}
