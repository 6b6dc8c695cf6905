import type { Region } from '../../../shared/pixels.ts'

/** Where a picture reads differently. */
export type Changed = Region | 'all'

/** More changed regions than this at once are reported as the whole picture. */
const MAX_REGIONS = 256

/** Announces changes in a microtask, so that no listener sees a stroke as both live ink and entry, or as neither. */
export class ChangeBatch {
  private changed: Region[] | 'all' | undefined
  private readonly announce: (changed: Region[] | 'all') => void

  constructor(announce: (changed: Region[] | 'all') => void) {
    this.announce = announce
  }

  add(region: Changed): void {
    if (!this.changed) queueMicrotask(() => this.flush())
    this.changed ??= []
    if (region === 'all' || this.changed === 'all' || this.changed.push(region) > MAX_REGIONS) this.changed = 'all'
  }

  private flush(): void {
    const { changed = [] } = this
    this.changed = undefined
    this.announce(changed)
  }
}
