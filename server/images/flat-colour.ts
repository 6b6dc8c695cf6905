import type { Pixels } from '../../shared/pixels.ts'

/** Screenshots and diagrams measure 0.7 and more, and even a clear sky seldom passes 0.5. */
const LEAST_FLAT_SHARE = 0.6

/** Whether most pixels equal their left neighbour, as in a screenshot or a drawing and unlike in a photo. */
export function isMostlyFlat({ data }: Pixels): boolean {
  const view = new DataView(data.buffer, data.byteOffset, data.length)
  let repeats = 0
  for (let at = 4; at < data.length; at += 4) if (view.getInt32(at) === view.getInt32(at - 4)) repeats++
  return repeats >= (LEAST_FLAT_SHARE * data.length) / 4
}
