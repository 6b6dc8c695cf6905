import type { Timeline } from '../../../shared/document/timeline.ts'
import type { Pixels, Size } from '../../../shared/pixels.ts'
import type { Projection } from '../../../shared/raster/projection.ts'
import { basePixels, scaledToWidth } from '../base-pixels.ts'
import { type CroppedReplay, croppedReplay } from '../cropped-replay.ts'
import { baseOf, fetchImage } from '../room-reading.ts'
import type { TaskHost } from '../task-runner.ts'

/**
 * The room after each of `counts` entries, on a white canvas. A picture of another shape is centred, not stretched. Each
 * picture stays intact until the one after the next is asked for.
 */
export async function* picturesOf(
  timeline: Timeline,
  counts: readonly number[],
  canvas: Size,
  host: TaskHost,
): AsyncGenerator<Pixels, void> {
  const ordered = timeline.ordered()
  const canvases = [0, 1].map(() => ({ ...canvas, data: new Uint8Array(canvas.width * canvas.height * 4) }))
  const scratch = new Uint8Array(canvases[0].data.length)
  const turned = new Uint8Array(scratch.length)
  let base: { readonly image: string; readonly pixels: Pixels } | undefined
  let drawn: (CroppedReplay & { readonly projection: Projection; count: number }) | undefined
  for (const [index, count] of counts.entries()) {
    timeline.limit(count)
    const [inForce, projection] = [baseOf(timeline), timeline.projection()]
    if (!drawn?.projection.equals(projection)) {
      drawn = { ...croppedReplay(projection, fitted(projection.size, canvas), host), projection, count: 0 }
      base = undefined
    }
    const { replay, area, loadImages } = drawn
    const { image } = inForce.entry
    if (base?.image !== image) {
      base = { image, pixels: await basePixels(await fetchImage(host, image), area, projection.crop) }
    }
    replay.add([inForce, ...ordered.slice(drawn.count, count)])
    drawn.count = count

    const data = scratch.subarray(0, base.pixels.data.length)
    data.set(base.pixels.data)
    await loadImages(area)
    replay.flatten(area, data)
    centreOnWhite(projection.pixelsToPicture({ ...area, data }, turned), canvases[index % 2])
    yield canvases[index % 2]
  }
}

function fitted(picture: Size, canvas: Size): Size {
  const fullWidth = scaledToWidth(picture, canvas.width)
  if (fullWidth.height <= canvas.height) return fullWidth
  return { width: Math.max(1, Math.round((picture.width * canvas.height) / picture.height)), height: canvas.height }
}

function centreOnWhite(picture: Pixels, canvas: Pixels): void {
  const { width, height, data } = picture
  const [left, top] = [(canvas.width - width) >> 1, (canvas.height - height) >> 1]
  makeOpaque(data)
  canvas.data.fill(255)
  for (let y = 0; y < height; y++) {
    canvas.data.set(data.subarray(y * width * 4, (y + 1) * width * 4), ((top + y) * canvas.width + left) * 4)
  }
}

function makeOpaque(rgba: Uint8Array): void {
  for (let at = 0; at < rgba.length; at += 4) {
    const alpha = rgba[at + 3]
    if (alpha === 255) continue
    for (let channel = at; channel < at + 3; channel++) {
      rgba[channel] = 255 - Math.round(((255 - rgba[channel]) * alpha) / 255)
    }
    rgba[at + 3] = 255
  }
}
