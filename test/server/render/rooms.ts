import { createHash } from 'node:crypto'
import sharp from 'sharp'
import { afterAll } from 'vitest'
import { Renderer } from '../../../server/render/renderer.ts'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import type { Entry, KeyedEntry, Point, Unstamped } from '../../../shared/document/entry.ts'
import { createItem, writeUpdate } from '../../../shared/document/update.ts'
import { DEFAULT_IMAGE_LIMITS } from '../../../shared/limits.ts'
import type { Pixels, Size } from '../../../shared/pixels.ts'
import { packPoints } from '../../../shared/raster/points.ts'
import { Replay } from '../../../shared/replay/replay.ts'
import { scribbles } from '../../support/scribbles.ts'

export const sha256 = (bytes: Uint8Array) => createHash('sha256').update(bytes).digest('hex')

export function rendererForFile() {
  const renderer = new Renderer({ limits: DEFAULT_IMAGE_LIMITS, threads: 2 })
  afterAll(() => renderer.close())
  return renderer
}

export function gradient(width: number, height: number, { blue = 200, alpha = 255 } = {}) {
  const data = new Uint8Array(width * height * 4)
  for (let at = 0; at < width * height; at++) {
    data.set([((at % width) * 255) / width, ((at / width) * 255) / height, blue, alpha], at * 4)
  }
  return encodeBmp({ width, height, data }, { density: { x: 11811, y: 11811 } })
}

export function pixelAt({ width, data }: Pixels, x: number, y: number) {
  return [...data.subarray((y * width + x) * 4, (y * width + x + 1) * 4)]
}

export async function decodePng(png: Uint8Array): Promise<Pixels> {
  const { data, info } = await sharp(png).ensureAlpha().raw().toBuffer({ resolveWithObject: true })
  return { width: info.width, height: info.height, data }
}

/** A room's entries and images, with a plain whole-image replay to compare the renderer with. */
export class TestRoom {
  readonly entries: KeyedEntry[] = []
  readonly images = new Map<string, Uint8Array>()
  readonly fetched: string[] = []
  size: Size = { width: 0, height: 0 }

  constructor(image: Uint8Array, original?: Uint8Array) {
    this.setBase(image, 'first.bmp', original)
  }

  readonly source = () => ({
    update: this.update(),
    image: async (hash: string) => {
      this.fetched.push(hash)
      return new Uint8Array(this.images.get(hash) ?? [])
    },
  })

  update(start = 0, end = this.entries.length) {
    return writeUpdate(
      this.entries.slice(start, end).map(({ key, entry }, at) => createItem(7, start + at, key, entry)),
    )
  }

  add(entry: Unstamped, { author = 'artist', clock = this.entries.length + 1, key = `k${this.entries.length}` } = {}) {
    this.entries.push({ key, entry: { ...entry, author, clock } as Entry })
    return key
  }

  setBase(image: Uint8Array, name: string, original?: Uint8Array) {
    const { width, height } = decodeBmp(image)
    this.size = { width, height }
    for (const file of original ? [image, original] : [image]) this.images.set(sha256(file), file)
    const files = { image: sha256(image), ...(original && { original: sha256(original) }) }
    return this.add({ kind: 'base', ...files, width, height, name })
  }

  line(points: Point[], color: number, size = 10) {
    const frame = [this.size.width, this.size.height] as const
    return { kind: 'stroke', frame, color, size, points: packPoints(points) } as const
  }

  scribble(count: number) {
    const clock = this.entries.length + 1
    for (const keyed of scribbles(count, { size: this.size, clock, seed: clock })) this.entries.push(keyed)
  }

  pixels(upto?: number) {
    const replay = new Replay()
    replay.add(this.entries)
    replay.limit(upto)
    return this.flatten(replay)
  }

  flatten(replay: Replay) {
    const pixels = decodeBmp(this.images.get(replay.timeline.base()?.entry.image ?? '') ?? new Uint8Array())
    replay.flatten({ x: 0, y: 0, ...replay.size }, pixels.data)
    return pixels
  }
}
