import { combined, FLIPS, type Orientation, TURNS, UPRIGHT } from '../../raster/orientation.ts'
import type { Projection } from '../../raster/projection.ts'
import { REPAINT_WORK } from '../../raster/work.ts'
import { checkField, type Field, integer, invalidEntry, oneOf } from './fields.ts'
import { type ChangeKind, type Draft, STAMP_FIELDS, type Stamp } from './kind.ts'

export interface TurnOptions {
  /** Clockwise. */
  readonly degrees?: keyof typeof TURNS
  /** After turning. `horizontal` swaps left and right. */
  readonly flip?: keyof typeof FLIPS
}

/** It is absolute, so two people who both put a sideways photo upright turn it once. */
export interface TurnEntry extends Stamp {
  readonly kind: 'turn'
  /** What is done to the cropped base to show it. */
  readonly orientation: Orientation
}

export const turn: ChangeKind<TurnEntry> = {
  role: 'change',
  writer: 'editor',
  fields: { ...STAMP_FIELDS, orientation: integer(1, 8) },
  work: () => REPAINT_WORK,
  effect: () => ({ base: true }),
}

const degreesField: Field = {
  expected: '90, 180 or 270',
  accepts: (value) => typeof value === 'number' && value in TURNS,
}

/** What turns an upright picture that way. */
export function turnOptionsOf(orientation: Orientation): TurnOptions {
  const flips = [undefined, 'horizontal', 'vertical'] as const
  const choices = ([undefined, 90, 180, 270] as const).flatMap((degrees) => flips.map((flip) => ({ degrees, flip })))
  return choices.find((choice) => orientationAfter(UPRIGHT, choice) === orientation) ?? {}
}

export function orientationAfter(before: Orientation, { degrees, flip }: TurnOptions): Orientation {
  return combined(before, degrees ? TURNS[degrees] : UPRIGHT, flip ? FLIPS[flip] : UPRIGHT)
}

export function draftTurn({ degrees, flip }: TurnOptions, { orientation }: Projection): Draft<TurnEntry> {
  if (degrees === undefined && flip === undefined) throw invalidEntry('The turn changes nothing. Give degrees or flip.')
  if (degrees !== undefined) checkField('turn', 'degrees', degreesField, degrees)
  if (flip !== undefined) checkField('turn', 'flip', oneOf(Object.keys(FLIPS)), flip)
  return { kind: 'turn', orientation: orientationAfter(orientation, { degrees, flip }) }
}
