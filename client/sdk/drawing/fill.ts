import type { FillEntry, Unstamped } from '../../../shared/document/entry.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Pixels } from '../../../shared/pixels.ts'
import { type Flood, floodFillSteps } from '../../../shared/raster/flood-fill.ts'
import { TILE } from '../../../shared/raster/grid.ts'
import type { FillOptions } from '../api/drawing.ts'
import type { Scene } from '../picture/scene.ts'
import { timeSlicer } from '../waiting.ts'
import { colorOption, snap } from './drafts.ts'

export async function draftFill(
  scene: Scene,
  options: FillOptions,
  signal: AbortSignal,
): Promise<Unstamped<FillEntry>> {
  const color = colorOption(options)
  snap(options.at)
  const giveWay = timeSlicer(signal)
  for (;;) {
    const { base, size } = await scene.withBase(() => ({ base: scene.base, size: scene.size }))
    const steps = fillSteps(scene, options, color)
    // A base that arrives meanwhile may have another size, so the fill starts again.
    while (scene.base?.image === base?.image) {
      const step = steps.next()
      if (step.done) return { kind: 'fill', frame: [size.width, size.height], color, ...step.value }
      await giveWay()
    }
  }
}

function* fillSteps(scene: Scene, { at, tolerance }: FillOptions, color: number): Generator<void, Flood> {
  const { width, height } = scene.size
  const blank = (): Pixels => ({ width, height, data: new Uint8Array(4 * width * height) })
  const [picture, doodle] = [blank(), blank()]
  for (let y = 0; y < height; y += TILE) {
    const band = { x: 0, y, width, height: Math.min(TILE, height - y) }
    scene.read(band, { out: picture.data.subarray(4 * width * y) })
    scene.read(band, { out: doodle.data.subarray(4 * width * y), layer: 'doodle' })
    yield
  }
  const flood = yield* floodFillSteps(picture, doodle, at, tolerance, color)
  if (flood) return flood
  throw new CodoodleError('invalid-entry', `A fill must start on the ${width}×${height} picture, not at ${at}.`)
}
