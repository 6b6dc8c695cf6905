import { srgbLevel } from '../../../shared/bmp/srgb.ts'
import type { Pixels } from '../../../shared/pixels.ts'

export type Convert = (pixels: Pixels) => Promise<Pixels>

/** The stored channel that holds each of red, green and blue. */
export type ChannelOrder = readonly [red: number, green: number, blue: number]

const ORDERS: readonly ChannelOrder[] = [
  [0, 1, 2],
  [0, 2, 1],
  [1, 0, 2],
  [1, 2, 0],
  [2, 0, 1],
  [2, 1, 0],
]
/** In levels. Editions of the sRGB profile round their numbers differently. */
const TOLERANCE = 2
const PROBE_STEPS = 16

/**
 * Finds whether a conversion only shuffles sRGB's channels, which we can then do without loss. Gamma 2.2 with sRGB's
 * primaries counts as sRGB: it is the customary shorthand for it, and converting would merge the darkest levels.
 */
export async function channelOrderOf(convert: Convert): Promise<ChannelOrder | undefined> {
  const probe = colourCube()
  const { data } = await convert(probe)
  const asGamma22 = { ...probe, data: probe.data.map((level) => srgbLevel((level / 255) ** 2.2)) }
  const matches = (expected: Pixels): boolean =>
    expected.data.every((level, at) => Math.abs(level - data[at]) <= TOLERANCE)
  return ORDERS.find((order) => matches(reorder(probe, order)) || matches(reorder(asGamma22, order)))
}

export function isUnchanged(order: ChannelOrder): boolean {
  return order.every((channel, index) => channel === index)
}

export function reorder({ width, height, data }: Pixels, [red, green, blue]: ChannelOrder): Pixels {
  const reordered = new Uint8Array(data)
  for (let at = 0; at < data.length; at += 4) {
    reordered[at] = data[at + red]
    reordered[at + 1] = data[at + green]
    reordered[at + 2] = data[at + blue]
  }
  return { width, height, data: reordered }
}

function colourCube(): Pixels {
  const width = PROBE_STEPS ** 3
  const level = (step: number): number => ((Math.floor(step) % PROBE_STEPS) * 255) / (PROBE_STEPS - 1)
  const data = new Uint8Array(width * 4)
  for (let x = 0; x < width; x++) data.set([level(x), level(x / PROBE_STEPS), level(x / PROBE_STEPS ** 2), 255], x * 4)
  return { width, height: 1, data }
}
