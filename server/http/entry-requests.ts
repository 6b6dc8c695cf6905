/** Entries as programs write them in JSON. */
import { z } from 'zod'
import { DEFAULT_COLOR } from '../../shared/document/color.ts'
import { FILTERS, SHAPES } from '../../shared/document/entry.ts'
import { MAX_KEY_LENGTH, MAX_TEXT_LENGTH } from '../../shared/document/parse-entry.ts'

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
const paint = {
  ...anyEntry,
  color: z.union([z.string(), z.number()]).default(DEFAULT_COLOR).describe('"#rrggbb", "#rrggbbaa" or 0xRRGGBBAA.'),
  opacity: z.number().min(0).max(1).optional(),
}
const frame = point.optional().describe('The surface that coordinates and sizes refer to. By default, the image.')
const brush = { ...paint, frame, size: z.number().default(3), hard: z.boolean().optional() }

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
  z.strictObject({ kind: z.literal('fill'), ...paint, at: point, tolerance: z.number().min(0).max(255).default(32) }),
  z.strictObject({
    kind: z.literal('text'),
    ...paint,
    frame,
    text: z.string().min(1).max(MAX_TEXT_LENGTH),
    at: point.describe('The top left corner.'),
    size: z.number().positive().default(24),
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

export type EntryRequest = z.output<typeof entryRequest>
