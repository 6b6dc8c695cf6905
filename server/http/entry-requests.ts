/** Entries as programs write them in JSON. */
import { z } from 'zod'
import { DEFAULT_DUPLICATE_MOVE } from '../../shared/document/draft-duplicate.ts'
import type { Entry } from '../../shared/document/entry.ts'
import { DEFAULT_COLOR } from '../../shared/document/kinds/color.ts'
import { DEFAULT_BRUSH_SIZE } from '../../shared/document/kinds/doodle.ts'
import { MAX_KEY_LENGTH } from '../../shared/document/kinds/fields.ts'
import { DEFAULT_TOLERANCE, WIDEST_GAP } from '../../shared/document/kinds/fill.ts'
import { DEFAULT_LAYER, MAX_LAYER_NAME_LENGTH } from '../../shared/document/kinds/layer.ts'
import { DEFAULT_TEXT_SIZE, MAX_FONT_LENGTH, MAX_TEXT_LENGTH } from '../../shared/document/kinds/text.ts'
import { BLENDS } from '../../shared/raster/blend.ts'
import { FILTERS } from '../../shared/raster/filters.ts'
import { SHAPES } from '../../shared/raster/trace.ts'

const point = z.tuple([z.number(), z.number()])
const box = z.tuple([z.number(), z.number(), z.number(), z.number()]).describe('[x, y, width, height]')
const key = z
  .string()
  .min(1)
  .max(MAX_KEY_LENGTH)
  .regex(/^\P{Cs}*$/u, 'not valid Unicode')

const anyEntry = {
  key: key
    .optional()
    .describe('Random by default. With your own, a repeated request is refused instead of drawn twice.'),
  author: z.string().optional().describe("If given, it must be the token's, unless the entry has visible."),
  visible: z.boolean().optional().describe('Marks an entry that was read. It is passed over if it would not show.'),
}
const matrix = z.tuple([z.number(), z.number(), z.number(), z.number(), z.number(), z.number()])
const base64 = z.base64().transform((text) => new Uint8Array(Buffer.from(text, 'base64')))
const layerOptions = {
  name: z.string().min(1).max(MAX_LAYER_NAME_LENGTH).optional(),
  blend: z.enum(BLENDS).optional(),
  hidden: z.boolean().optional(),
  locked: z.boolean().optional().describe('Only its maker and the owners may then change it, or what is on it.'),
  below: key.nullable().optional().describe('The layer that it goes directly beneath, or null for the top.'),
}
const anyDoodle = {
  ...anyEntry,
  layer: key.optional().describe(`The id of a layer. By default "${DEFAULT_LAYER}", the first.`),
  opacity: z.number().min(0).max(1).optional(),
  meta: z.unknown().optional().describe('Your own JSON, of up to 2 KB. It is never drawn.'),
  transform: matrix.optional().describe('Applied to the doodle once it is drawn: [a, b, c, d, e, f], as on a canvas.'),
  bounds: z.unknown().optional().describe('Ignored.'),
}
const onBase = z
  .boolean()
  .optional()
  .describe("It starts from the whole, upright base, and is applied before the request's other entries.")
const color = z.union([z.string(), z.number()]).describe('A CSS colour, or the number 0xRRGGBBAA.')
const doodle = { ...anyDoodle, color: color.default(DEFAULT_COLOR) }
const frame = point.optional().describe('The surface that coordinates and sizes refer to. By default, the image.')
const brush = { ...doodle, frame, size: z.number().default(DEFAULT_BRUSH_SIZE), hard: z.boolean().optional() }
const fontSize = z.number().positive().default(DEFAULT_TEXT_SIZE)
const font = z.string().max(MAX_FONT_LENGTH).optional()
const textStyle = {
  width: z.number().positive().optional().describe('Lines wrap at this many pixels.'),
  wrap: z.boolean().optional().describe("Lines wrap at the picture's right edge."),
  bold: z.boolean().optional(),
  backing: z.union([z.boolean(), color]).optional().describe("A plate's colour, or true for one that contrasts."),
}

export const entryRequest = z.discriminatedUnion('kind', [
  z.strictObject({
    kind: z.literal('stroke'),
    ...brush,
    points: z.array(point),
    pressure: z.array(z.number().min(0).max(1)).optional().describe('One for each point.'),
    erase: z.boolean().optional(),
    highlight: z.boolean().optional().describe('Multiplies what is beneath it, so that black stays black.'),
    softness: z.number().min(0).max(1).optional().describe('The share of the radius over which the brush fades out.'),
    smooth: z.boolean().optional().describe('Draws a curve through the points that keeps their corners.'),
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
    at: point.optional().describe('Where the flood starts. A fill that was read has box and mask instead.'),
    tolerance: z.number().min(0).max(255).default(DEFAULT_TOLERANCE),
    gap: z.number().min(0).max(WIDEST_GAP).optional().describe('Openings up to this wide hold the fill back.'),
    box: box.optional(),
    mask: base64.optional(),
    rim: base64.optional(),
    replaces: color.optional(),
  }),
  z.strictObject({
    kind: z.literal('text'),
    ...doodle,
    frame,
    text: z.string().min(1).max(MAX_TEXT_LENGTH),
    at: point.describe('The top left corner.'),
    size: fontSize,
    font,
    ...textStyle,
    step: z.boolean().optional().describe('In a disc, whose middle is at.'),
  }),
  z.strictObject({
    kind: z.literal('step'),
    ...doodle,
    frame,
    at: point.describe('The middle of the disc.'),
    number: z.int().optional().describe('By default, one more than the highest that shows.'),
    size: fontSize,
    font,
  }),
  z.strictObject({
    kind: z.literal('image'),
    ...anyDoodle,
    image: z.string().regex(/^[\da-f]{64}$/, 'not a hash that POST /rooms/:id/images gave'),
    box: box.optional().describe('[x, y, width, height]. By default in the middle, at its own size or shrunk to fit.'),
  }),
  z.strictObject({
    kind: z.literal('pixelate'),
    ...anyDoodle,
    box,
    cell: z.int().optional().describe("A cell's side. By default from 8 to 64, by the size of the box."),
    cells: base64.optional().describe('Of a mosaic that was read. By default, from what shows there.'),
  }),
  z.strictObject({
    kind: z.literal('layer'),
    ...anyEntry,
    ...layerOptions,
    opacity: anyDoodle.opacity,
    index: z.int().optional().describe('As it was read. It is ignored.'),
  }),
  z.strictObject({ kind: z.literal('filter'), ...anyEntry, filter: z.enum(FILTERS), amount: z.number().optional() }),
  z.strictObject({
    kind: z.literal('crop'),
    ...anyEntry,
    box: z.tuple([z.int(), z.int(), z.int(), z.int()]).nullable().describe('[x, y, width, height], or null to uncrop.'),
    onBase,
  }),
  z.strictObject({
    kind: z.literal('turn'),
    ...anyEntry,
    degrees: z.literal([90, 180, 270]).optional().describe('Clockwise.'),
    flip: z.enum(['horizontal', 'vertical']).optional().describe('After turning.'),
    onBase,
  }),
  z.strictObject({
    kind: z.literal('clear'),
    ...anyEntry,
    targets: z
      .array(key)
      .optional()
      .describe('Doodles, or layers to delete. By default, every doodle that no lock keeps from you.'),
  }),
  z.strictObject({
    kind: z.literal('edit'),
    ...anyEntry,
    targets: z.array(key),
    scale: z.union([z.number(), point]).optional(),
    rotate: z.number().optional().describe('Degrees, clockwise, after scaling.'),
    about: point.optional().describe("What scaling and rotating leave in place. By default, the targets' middle."),
    move: point.optional().describe('[dx, dy], after scaling and rotating.'),
    color: color.optional(),
    opacity: doodle.opacity,
    size: z.number().optional(),
    text: z.string().min(1).max(MAX_TEXT_LENGTH).optional(),
    ...textStyle,
    from: point.optional(),
    to: point.optional(),
    layer: key.optional().describe('The layer to move them to.'),
    ...layerOptions,
    changed: z.array(z.string()).optional().describe('Marks an edit that was read. Of that, only raised is applied.'),
    raised: z
      .array(z.strictObject({ key, holes: z.array(z.strictObject({ eraser: key, transform: matrix })) }))
      .optional(),
  }),
  z.strictObject({
    kind: z.literal('duplicate'),
    ...anyEntry,
    targets: z.array(key),
    move: point.optional().describe(`By default [${DEFAULT_DUPLICATE_MOVE}].`),
  }),
  z.strictObject({ kind: z.literal('revert'), ...anyEntry, member: z.string() }),
  z.strictObject({
    kind: z.enum(['undo', 'redo']),
    ...anyEntry,
    target: key.optional().describe('By default, your last action, or the last that you undid.'),
  }),
])

export type EntryRequest = z.output<typeof entryRequest>

type None<Kinds extends never> = Kinds
/** Fails to compile, naming the kind, while one that members may write has no schema above. */
export type KindsWithNoSchema = None<Exclude<Entry['kind'], 'base' | 'erased' | 'layer-edit' | EntryRequest['kind']>>
