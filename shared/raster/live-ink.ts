import type { DoodleEntry, Point, Unstamped } from '../document/entry.ts'
import type { Region, Size } from '../pixels.ts'

/** The interface only: nothing is painted yet. */
export class LiveInk {
  bounds: Region | undefined
  readonly output: { readonly size: Size }
  constructor(output: { readonly size: Size }) {
    this.output = output
  }
  replace(_doodle: Unstamped<DoodleEntry>): Region | undefined {
    return undefined
  }
  extend(_points: readonly Point[], _pressure?: ArrayLike<number>): Region | undefined {
    return undefined
  }
}
