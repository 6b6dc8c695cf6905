import { clamp } from './bounds.ts'

export const FILTERS = ['grayscale', 'invert', 'brightness', 'contrast'] as const

interface Filter {
  readonly filter: (typeof FILTERS)[number]
  readonly amount?: number
}

/**
 * Any number of filters as one step. All but grayscale treat each channel alike and alone, so they compose into a
 * table; and grey stays grey, so only the first grayscale matters.
 */
export class FilterChain {
  readonly filters: readonly Filter[]
  private readonly colorTable = identityTable()
  private readonly grayTable: Uint8Array | undefined

  constructor(filters: readonly Filter[]) {
    this.filters = filters
    for (const entry of filters) {
      const table = this.grayTable ?? this.colorTable
      if (entry.filter === 'grayscale') this.grayTable ??= identityTable()
      else for (let level = 0; level < 256; level++) table[level] = adjust(table[level], entry)
    }
  }

  /** In place. Alpha is left alone. */
  apply(rgba: Uint8Array): void {
    if (this.filters.length === 0) return
    const { colorTable, grayTable } = this
    for (let at = 0; at < rgba.length; at += 4) {
      const red = colorTable[rgba[at]]
      const green = colorTable[rgba[at + 1]]
      const blue = colorTable[rgba[at + 2]]
      if (grayTable) {
        // Rec. 709 luma in 16 bits. The weights add up to exactly one.
        const gray = grayTable[(13933 * red + 46871 * green + 4732 * blue + 32768) >> 16]
        rgba[at] = rgba[at + 1] = rgba[at + 2] = gray
      } else {
        rgba[at] = red
        rgba[at + 1] = green
        rgba[at + 2] = blue
      }
    }
  }
}

function identityTable(): Uint8Array {
  return Uint8Array.from({ length: 256 }, (_, level) => level)
}

/** A filter of a later release changes nothing. */
function adjust(level: number, { filter, amount = 0 }: Filter): number {
  switch (filter) {
    case 'invert':
      return 255 - level
    case 'brightness':
      return Math.round(level + ((amount > 0 ? 255 - level : level) * amount) / 100)
    case 'contrast': {
      const gain = amount > 0 ? 101 / (101 - amount) : (100 + amount) / 100
      return clamp(Math.round((level - 127.5) * gain + 127.5), 0, 255)
    }
    default:
      return level
  }
}
