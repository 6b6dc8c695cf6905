import { isKeyedDoodle, type KeyedEntry, kindOf } from '../../shared/document/entry.ts'
import { Timeline } from '../../shared/document/timeline.ts'
import { type Item, readUpdate, writeUpdate } from '../../shared/document/update.ts'
import type { Region, Size } from '../../shared/pixels.ts'
import { isSameSize } from '../../shared/raster/grid.ts'
import type { Projection } from '../../shared/raster/projection.ts'
import type { BasePixels } from './base-pixels.ts'
import { type CroppedReplay, croppedReplay } from './cropped-replay.ts'
import { readRoom } from './room-reading.ts'
import type { LogPart, RoomVersion } from './room-source.ts'
import type { TaskHost } from './task-runner.ts'

/** The entry, its figure and its places in the timeline, as measured for scribbles. */
const BYTES_PER_ENTRY = 900
/** The painter's own buffers. */
const BYTES_PER_REPLAY = 3 * 2 ** 20
/** One layer of a 4K picture. Only a room with many entries keeps more, so a larger image alone takes no more. */
const PIXEL_BYTES = 32 * 2 ** 20
/** A picture that is scribbled all over takes two thirds of this. */
const PACKED_BYTES_A_PIXEL = 0.5

type Images = Pick<TaskHost, 'image'>

export interface Output extends CroppedReplay {
  /** Call it once a region has been read. Its tiles are kept, packed or freed, as memory allows. */
  leave(region: Region): void
}

/** A room's entries with their replay at one size. It can take later entries, and then repaints only what they touch. */
export class RoomReplay {
  /** In the order that they were read. */
  readonly entries: KeyedEntry[] = []
  /** Of all but the doodles, which is enough for the base and the projection. */
  readonly baseTimeline = new Timeline()
  private readonly state = new Map<number, number>()
  private readonly mostBytes: number
  private entryBytes = 0
  private images: Images | undefined
  private drawn: { output: Output; projection: Projection; size: Size; filed: number } | undefined
  private resized: { key: string; pixels: BasePixels } | undefined

  /** It keeps pixels only while they fit in `mostBytes` beside the entries. */
  constructor(update: Uint8Array, mostBytes = 0) {
    this.mostBytes = mostBytes
    this.add(update)
  }

  /** An estimate of its memory. */
  get bytes(): number {
    const { paintedBytes = 0, packedBytes = 0, listedBytes = 0 } = this.drawn?.output.replay.memory ?? {}
    const pixelBytes = paintedBytes + packedBytes + (this.resized?.pixels.data.length ?? 0)
    return BYTES_PER_REPLAY + this.entryBytes + listedBytes + pixelBytes
  }

  /** Adds what is new in `part`. If the log does not go on from its entries it answers false, and is of no more use. */
  catchUp({ update, end }: LogPart, { entries, pin }: RoomVersion): boolean {
    const counts = new Map(this.state)
    const later: Item[] = []
    for (const item of readUpdate(update)) {
      const { writer, offset, key } = item
      const count = counts.get(writer) ?? 0
      if (pin && offset >= (pin.get(writer) ?? 0)) continue
      if (offset > count) return false
      if (offset < (this.state.get(writer) ?? 0) && !this.drawn?.output.replay.timeline.has(key)) return false
      if (offset < count) continue
      later.push(item)
      counts.set(writer, count + 1)
    }
    // Entries hold views of their update, so the new ones get an update of their own.
    this.add(writeUpdate(later))
    if (!pin) return this.entries.length === end && end >= entries
    return this.entries.length === entries && [...pin].every(([writer, count]) => (counts.get(writer) ?? 0) === count)
  }

  /** With all the entries filed. It starts over if the projection or the size is another than last time. */
  outputAt(projection: Projection, size: Size, images: Images): Output {
    this.images = images
    if (!this.drawn?.projection.equals(projection) || !isSameSize(this.drawn.size, size)) {
      this.drawn = { output: this.newOutput(projection, size), projection, size, filed: 0 }
    }
    this.drawn.output.replay.add(this.entries.slice(this.drawn.filed))
    this.drawn.filed = this.entries.length
    return this.drawn.output
  }

  /** What was last kept, if that was under `key`. Its pixels must not be changed. */
  resizedBase(key: string): BasePixels | undefined {
    return this.resized?.key === key ? this.resized.pixels : undefined
  }

  /** False if there is no memory for it. */
  keepResizedBase(key: string, pixels: BasePixels): boolean {
    this.resized = undefined
    const fits = pixels.data.length <= Math.min(PIXEL_BYTES, this.mostBytes - this.bytes)
    if (fits) this.resized = { key, pixels }
    return fits
  }

  /** Lets go of the task's placed images, which `bytes` does not count. */
  async endTask(): Promise<void> {
    await this.drawn?.output.loadImages({ x: 0, y: 0, width: 0, height: 0 })
    this.images = undefined
  }

  private add(update: Uint8Array): void {
    const { entries, state } = readRoom(update)
    for (const [writer, count] of state) this.state.set(writer, count)
    this.entryBytes += update.length + BYTES_PER_ENTRY * entries.length
    for (const keyed of entries) {
      this.entries.push(keyed)
      if (isKeyedDoodle(keyed)) this.entryBytes += kindOf(keyed.entry).figureBytes(keyed.entry)
      else this.baseTimeline.add(keyed)
    }
  }

  private newOutput(projection: Projection, size: Size): Output {
    // The replay outlives a task, and each task has a host of its own.
    const cropped = croppedReplay(projection, size, { image: (hash) => (this.images as Images).image(hash) })
    const { replay } = cropped
    const tileBytes = (): number => replay.memory.paintedBytes + replay.memory.packedBytes
    const leave = (region: Region): void => {
      const budget = Math.min(PIXEL_BYTES + this.entryBytes, this.mostBytes - (this.bytes - tileBytes()))
      // Leaves enough of the budget for the rest of the picture, packed.
      const mostPainted = budget - PACKED_BYTES_A_PIXEL * size.width * size.height
      if (budget > 0 && replay.memory.paintedBytes > mostPainted) replay.pack(region)
      if (tileBytes() > budget) replay.release(region)
    }
    return { ...cropped, leave }
  }
}
