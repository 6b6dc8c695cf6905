import { type Bitmap, openBitmap } from '../../shared/bmp/bitmap.ts'
import type { Pixels, Region } from '../../shared/pixels.ts'
import { levelSize } from '../../shared/protocol/tiles.ts'
import { toRegion, union } from '../../shared/raster/bounds.ts'
import { cut } from '../../shared/raster/cut.ts'
import { edgesOfBox } from '../../shared/raster/edges.ts'
import { halveTimes, type ImagePart, type ImageSource } from '../../shared/raster/image-source.ts'
import { bufferedBandsOf } from './bands.ts'
import { fetchImage } from './room-reading.ts'
import type { TaskHost } from './task-runner.ts'

const MEMORY_BYTES = 256 * 1024 * 1024
/** A band is 2 to this power rows high. */
const BAND_HALVINGS = 6

interface Loaded {
  readonly region: Region
  readonly pixels: Pixels
}

/**
 * The placed images of one task, for `ReplayOptions.images`. It reads one file at a time and keeps only the level that
 * is sampled. Once whole levels would pass `memoryBytes`, it keeps just the parts that are asked for.
 */
export class PlacedImages {
  private readonly host: Pick<TaskHost, 'image'>
  private readonly memoryBytes: number
  private readonly loaded = new Map<string, Loaded>()

  constructor(host: Pick<TaskHost, 'image'>, memoryBytes = MEMORY_BYTES) {
    this.host = host
    this.memoryBytes = memoryBytes
  }

  get bytes(): number {
    return [...this.loaded.values()].reduce((sum, { pixels }) => sum + pixels.data.length, 0)
  }

  readonly source: ImageSource = (part) => {
    const loaded = this.loaded.get(keyOf(part))
    if (!loaded || !contains(loaded.region, part.region)) throw new Error(`Image ${keyOf(part)} was not loaded.`)
    const { x, y } = part.region
    return cut(loaded.pixels, { ...part.region, x: x - loaded.region.x, y: y - loaded.region.y })
  }

  /** Makes `source` ready for these parts, as `Replay.imagesUnder` gives them, and forgets all other images. */
  async load(parts: readonly ImagePart[]): Promise<void> {
    const wanted = joinByLevel(parts)
    for (const [key, { region }] of this.loaded) {
      const part = wanted.get(key)
      if (part && contains(region, part.region)) wanted.delete(key)
      else this.loaded.delete(key)
    }
    for (const [key, part] of wanted) {
      const level = readLevel(openBitmap(await fetchImage(this.host, part.image)), part.level)
      const fits = this.bytes + level.data.length <= this.memoryBytes
      const region = fits ? { x: 0, y: 0, width: level.width, height: level.height } : part.region
      this.loaded.set(key, { region, pixels: fits ? level : cut(level, region) })
    }
  }
}

function keyOf({ image, level }: ImagePart): string {
  return `${image}/${level}`
}

function joinByLevel(parts: readonly ImagePart[]): Map<string, ImagePart> {
  const joined = new Map<string, ImagePart>()
  for (const part of parts) {
    const regions = [part.region, joined.get(keyOf(part))?.region ?? part.region]
    const bounds = regions.map(({ x, y, width, height }) => edgesOfBox([x, y, width, height])).reduce(union)
    joined.set(keyOf(part), { ...part, region: toRegion(bounds) })
  }
  return joined
}

function contains(outer: Region, { x, y, width, height }: Region): boolean {
  return x >= outer.x && y >= outer.y && x + width <= outer.x + outer.width && y + height <= outer.y + outer.height
}

function readLevel(bitmap: Bitmap, level: number): Pixels {
  const inBands = Math.min(level, BAND_HALVINGS)
  const { width, height } = levelSize(bitmap, inBands)
  const data = new Uint8Array(4 * width * height)
  for (const [band, rgba] of bufferedBandsOf(bitmap)) {
    bitmap.read(band, rgba)
    data.set(halveTimes({ ...band, data: rgba }, inBands).data, 4 * width * (band.y >> inBands))
  }
  return halveTimes({ width, height, data }, level - inBands)
}
