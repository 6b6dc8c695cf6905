import type { BaseEntry, Point } from '../../../shared/document/entry.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Pixels, Region, Size } from '../../../shared/pixels.ts'
import { isSameSize } from '../../../shared/raster/grid.ts'
import type { LiveInk } from '../../../shared/replay/live-ink.ts'
import { type Change, Replay } from '../../../shared/replay/replay.ts'
import type { PictureEvents, ReadOptions } from '../api/picture.ts'
import { requireOptions } from '../arguments.ts'
import type { Events } from '../events.ts'
import type { BaseImages } from './base-images.ts'

/** More changed regions than this in one turn are reported as the whole picture. */
const MAX_REGIONS = 256

type PictureEmitter = Pick<Events<PictureEvents>, 'emit' | 'isHeard'>

/** A replay over its base and under live ink, and word of where that changes. */
export class Scene {
  readonly inks = new Set<LiveInk>()
  readonly close: () => void
  private replay = new Replay()
  private announcedSize = this.replay.size
  /** Not yet announced. */
  private changed: Region[] | 'all' | undefined
  private readonly bases: BaseImages
  private readonly events: PictureEmitter

  constructor(bases: BaseImages, events: PictureEmitter) {
    this.bases = bases
    this.events = events
    this.close = bases.on('arrived', (hash) => {
      if (hash === this.base?.image) this.invalidate('all')
    })
  }

  get size(): Size {
    return this.replay.size
  }

  get base(): BaseEntry | undefined {
    return this.replay.timeline.base()?.entry
  }

  get hasBase(): boolean {
    return this.base !== undefined && this.bases.has(this.base.image)
  }

  show(replay: Replay): void {
    this.replay = replay
    this.invalidate('all')
  }

  update({ regions, base }: Change): void {
    if (base) this.invalidate('all')
    else for (const region of regions) this.invalidate(region)
  }

  /** Announced in a microtask, so that no listener sees a stroke as both live ink and entry, or as neither. */
  invalidate(region: Region | 'all' | undefined): void {
    if (!region || (region !== 'all' && !this.events.isHeard('change'))) return
    if (!this.changed) queueMicrotask(() => this.announce())
    this.changed ??= []
    if (region === 'all' || this.changed === 'all' || this.changed.push(region) > MAX_REGIONS) this.changed = 'all'
  }

  erase(ink: LiveInk): void {
    if (this.inks.delete(ink)) this.invalidate(ink.bounds)
  }

  read(region: Region, { liveInk, layer, out }: ReadOptions = {}): Pixels {
    const data = bufferFor(requireOptions(region, 'read({ x, y, width, height })', 'invalid-region'), this.size, out)
    const inks = liveInk ? this.inks : []
    if (layer === 'doodle') {
      this.replay.readDoodle(region, data, inks)
    } else {
      const bitmap = this.base && this.bases.get(this.base.image).bitmap
      if (bitmap) bitmap.read(region, data)
      else data.fill(0)
      this.replay.flatten(region, data, inks)
    }
    return { width: region.width, height: region.height, data }
  }

  /** Calls `use` at a moment when the base that shows is here; it may be replaced while it downloads. */
  async withBase<Result>(use: () => Result): Promise<Result> {
    for (let base = this.base; base && !this.bases.get(base.image).bitmap; base = this.base) {
      await this.bases.get(base.image).arrival
    }
    return use()
  }

  pixels(): Promise<Pixels> {
    return this.withBase(() => this.read({ x: 0, y: 0, ...this.size }))
  }

  authorAt(point: Point): string | undefined {
    if (!Array.isArray(point))
      throw new CodoodleError('bad-request', `A point must be [x, y], not ${JSON.stringify(point)}.`)
    const [x, y] = point
    if (!(x >= 0 && y >= 0 && x < this.size.width && y < this.size.height)) return undefined
    return this.replay.doodleAt(Math.floor(x), Math.floor(y))?.entry.author
  }

  private announce(): void {
    const { changed = [], size } = this
    this.changed = undefined
    if (!isSameSize(size, this.announcedSize)) {
      this.announcedSize = size
      this.events.emit('resize', size)
    }
    if (size.width > 0) this.events.emit('change', changed === 'all' ? [{ x: 0, y: 0, ...size }] : changed)
  }
}

function bufferFor({ x, y, width, height }: Region, size: Size, out: Uint8Array | undefined): Uint8Array {
  const isWhole = [x, y, width, height].every((number) => Number.isInteger(number) && number >= 0)
  if (!isWhole || x + width > size.width || y + height > size.height) {
    throw new CodoodleError(
      'invalid-region',
      `A region must be whole pixels inside ${size.width}×${size.height}, not ${width}×${height} at ${x}, ${y}.`,
    )
  }
  const bytes = 4 * width * height
  if (out && out.length < bytes) {
    throw new CodoodleError('invalid-region', `${width}×${height} pixels need ${bytes} bytes; out has ${out.length}.`)
  }
  return out?.subarray(0, bytes) ?? new Uint8Array(bytes)
}
