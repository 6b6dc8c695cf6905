import type { DoodleEntry, Unstamped } from '../document/entry.ts'
import type { Paint } from './composite.ts'
import type { Figure } from './figure.ts'
import { MaskFigure } from './mask-figure.ts'
import { pathOf } from './path.ts'
import { shapeFigure } from './shapes.ts'
import type { Surface } from './surface.ts'

export function figureOf(surface: Surface, doodle: Unstamped<DoodleEntry>): Figure {
  switch (doodle.kind) {
    case 'stroke':
      return pathOf(surface, doodle)
    case 'shape':
      return shapeFigure(surface, doodle)
    case 'fill':
    case 'text':
      return new MaskFigure(surface, doodle)
  }
}

/** Only strokes erase, whatever fields another kind carries. */
export function paintOf(doodle: Unstamped<DoodleEntry>): Paint {
  return { color: doodle.color | 0, erase: doodle.kind === 'stroke' && doodle.erase === true }
}
