/** What a screen reader is told of a selection. */
import type { Doodle, EditChange } from '../../sdk/index.ts'
import { SWATCHES } from '../tools/catalog.ts'
import { boxAround } from './frame.ts'

const LONGEST_QUOTE = 80

export function nameOf(doodles: readonly Doodle[]): string {
  if (doodles.length !== 1) return `${doodles.length} doodles`
  const [{ kind, shape, color, text, step }] = doodles
  const colorName = SWATCHES.find((swatch) => swatch.color === color)?.name.toLowerCase()
  const noun = step ? 'step' : kind === 'pixelate' ? 'mosaic' : (shape ?? kind)
  return [colorName, noun, text && `“${text.slice(0, LONGEST_QUOTE)}”`].filter(Boolean).join(' ')
}

export function placeOf(doodles: readonly Doodle[]): string {
  const { x, y, width, height } = boxAround(doodles.flatMap(({ corners }) => corners))
  const rotation = doodles.length === 1 ? Math.round(doodles[0].rotation) : 0
  const place = `${Math.round(width)} by ${Math.round(height)} at ${Math.round(x)}, ${Math.round(y)}`
  return rotation === 0 ? place : `${place}, turned ${rotation} degrees`
}

export function verbOf({ move, rotate, scale, from, to }: EditChange): string {
  if (move) return 'Moved'
  if (rotate !== undefined) return 'Rotated'
  return (scale ?? from ?? to) ? 'Resized' : 'Restyled'
}
