/** Entries as programs write them in JSON. */
import { z } from 'zod'
import type { Entry } from '../../shared/document/entry.ts'
import { DEFAULT_COLOR } from '../../shared/document/kinds/color.ts'
import { DEFAULT_BRUSH_SIZE } from '../../shared/document/kinds/doodle.ts'
import { MAX_KEY_LENGTH } from '../../shared/document/kinds/fields.ts'
import { DEFAULT_TOLERANCE } from '../../shared/document/kinds/fill.ts'
import { DEFAULT_TEXT_SIZE, MAX_TEXT_LENGTH } from '../../shared/document/kinds/text.ts'
import { FILTERS } from '../../shared/raster/filters.ts'
import { SHAPES } from '../../shared/raster/trace.ts'

const point = z.tuple([z.number(), z.number()])
const key = z
  .string()
  .min(1)
  .max(MAX_KEY_LENGTH)
  .regex(/^\P{Cs}*$/u, 'not valid Unicode')

const anyEntry = {
  key: key
    .optional()
    .describe('Random by default. With your own, a repeated request is refused instead of drawn twice.'),
  author: z.string().optional().describe("If given, it must be the token's."),
}
const doodle = {
  ...anyEntry,
  color: z.union([z.string(), z.number()]).default(DEFAULT_COLOR).describe('A CSS colour, or the number 0xRRGGBBAA.'),
  opacity: z.number().min(0).max(1).optional(),
}
const frame = point.optional().describe('The surface that coordinates and sizes refer to. By default, the image.')
const brush = { ...doodle, frame, size: z.number().default(DEFAULT_BRUSH_SIZE), hard: z.boolean().optional() }

export const entryRequest = z.discriminatedUnion('kind', [
  z.strictObject({
    kind: z.literal('stroke'),
    ...brush,
    points: z.array(point),
    pressure: z.array(z.number().min(0).max(1)).optional().describe('One for each point.'),
    erase: z.boolean().optional(),
    continues: key.optional(),
  }),
  z.strictObject({
    kind: z.literal('shape'),
    ...brush,
    shape: z.enum(SHAPES),
    from: point,
    to: point,
    filled: z.boolean().optional(),
  }),
  z.strictObject({
    kind: z.literal('fill'),
    ...doodle,
    at: point,
    tolerance: z.number().min(0).max(255).default(DEFAULT_TOLERANCE),
  }),
  z.strictObject({
    kind: z.literal('text'),
    ...doodle,
    frame,
    text: z.string().min(1).max(MAX_TEXT_LENGTH),
    at: point.describe('The top left corner.'),
    size: z.number().positive().default(DEFAULT_TEXT_SIZE),
    font: z.string().max(200).optional(),
  }),
  z.strictObject({ kind: z.literal('filter'), ...anyEntry, filter: z.enum(FILTERS), amount: z.number().optional() }),
  z.strictObject({
    kind: z.literal('clear'),
    ...anyEntry,
    targets: z.array(key).optional().describe('By default, every visible doodle.'),
  }),
  z.strictObject({ kind: z.literal('revert'), ...anyEntry, member: z.string() }),
  z.strictObject({
    kind: z.enum(['undo', 'redo']),
    ...anyEntry,
    target: key.optional().describe('By default, your last action, or the last that you undid.'),
  }),
])

/** It is `never`, so that nothing compiles, while a kind that members may write has no schema above. */
export type EntryRequest =
  Exclude<Entry['kind'], 'base'> extends z.output<typeof entryRequest>['kind'] ? z.output<typeof entryRequest> : never
