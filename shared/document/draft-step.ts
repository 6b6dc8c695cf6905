/** A numbered step is a text whose plate is a disc. A client that knows no plates shows the number alone. */
import type { Point } from '../pixels.ts'
import { draftCommon, type PaintOptions } from './kinds/doodle.ts'
import { checkField, integer } from './kinds/fields.ts'
import type { TextRequest } from './kinds/text.ts'
import type { Timeline } from './timeline.ts'

export const MAX_STEP_NUMBER = 999_999

export interface StepOptions extends PaintOptions {
  /** The middle of the disc. */
  readonly at: Point
  /** By default, one more than the highest that shows. */
  readonly number?: number
  /** The font size in pixels, 24 by default. The disc is 1.7 times as wide. */
  readonly size?: number
  readonly font?: string
}

export function stepAsText(options: StepOptions, number: number): TextRequest {
  const { at, size, font, color, opacity } = options
  checkField('step', 'number', integer(0, MAX_STEP_NUMBER), number)
  return { ...draftCommon(options), text: String(number), at, size, font, color, opacity, bold: true, step: true }
}

/** A step that was retyped to anything but a number does not count. */
export function nextStepNumber(timeline: Timeline): number {
  let highest = 0
  for (const key of timeline.visibleDoodles()) {
    if (timeline.get(key)?.entry.kind !== 'text') continue
    const shown = timeline.placementOf(key)?.parts[0].entry
    const number = shown?.kind === 'text' && shown.step && /^\s*\d+\s*$/.test(shown.text) ? Number(shown.text) : 0
    if (number < MAX_STEP_NUMBER) highest = Math.max(highest, number)
  }
  return highest + 1
}
