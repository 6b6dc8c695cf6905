import type { KeyedEntry } from '../document/entry.ts'
import { Timeline } from '../document/timeline.ts'
import type { Region, Size } from '../pixels.ts'
import type { LiveInk } from './live-ink.ts'

export interface Change {
  readonly regions: Region[]
  readonly base: boolean
}
export interface Tiles {
  readonly size: Size
  readonly indexes: number[]
  readonly data: Uint8Array
}
export interface ReplayOptions {
  readonly size?: Size
  readonly backdrop?: Tiles
}

/** The interface only: nothing is painted yet. */
export class Replay {
  readonly timeline = new Timeline()
  private readonly options: ReplayOptions
  constructor(options: ReplayOptions = {}) {
    this.options = options
  }
  get size(): Size {
    const { width, height } = this.options.size ?? this.timeline.base()?.entry ?? { width: 0, height: 0 }
    return { width, height }
  }
  add(entries: Iterable<KeyedEntry>): Change {
    for (const keyed of entries) this.timeline.add(keyed)
    return { regions: [], base: true }
  }
  limit(count?: number): Change {
    this.timeline.limit(count)
    return { regions: [], base: true }
  }
  readDoodle(_region: Region, _out: Uint8Array, _overlay?: Iterable<LiveInk>): void {}
  flatten(_region: Region, _rgba: Uint8Array, _overlay?: Iterable<LiveInk>): void {}
  release(_region: Region): void {}
  doodleAt(_x: number, _y: number): KeyedEntry | undefined {
    return undefined
  }
  snapshot(_before?: KeyedEntry): Tiles {
    return { size: this.size, indexes: [], data: new Uint8Array() }
  }
}
