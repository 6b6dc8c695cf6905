/** From what a caller asks of doodles as they now are, to edits with absolute values. */
import type { Frame, Point, Size } from '../pixels.ts'
import { overlaps, union } from '../raster/bounds.ts'
import type { Edges } from '../raster/edges.ts'
import {
  apply,
  betweenFrames,
  chain,
  IDENTITY,
  inFrame,
  inverse,
  type Matrix,
  meanScale,
  scaling,
  translation,
} from '../raster/matrix.ts'
import type { Projection } from '../raster/projection.ts'
import { type EditEntry, kindOf, type Unstamped } from './entry.ts'
import { type Color, parseColor } from './kinds/color.ts'
import { checkSuits, checkTransform, MAX_EDIT_TARGETS, MAX_HOLES, matrixAt } from './kinds/edit.ts'
import { checkField, invalidEntry, keys, number, point, size as sizeField } from './kinds/fields.ts'
import type { EditProperty } from './kinds/kind.ts'
import type { Letterer, TextStyle } from './kinds/text.ts'
import { compareRanked } from './ordered-list.ts'
import { edgesOf, type Placement } from './placement.ts'
import { isResizing, reletter } from './reletter.ts'
import type { Timeline } from './timeline.ts'

export interface TransformOptions {
  /** First scale, by a number or by one for each axis. A negative one flips. */
  readonly scale?: number | Point
  /** Then rotate, in degrees, clockwise. */
  readonly rotate?: number
  /** The point that scaling and rotating leave where it is: the targets' middle by default. */
  readonly about?: Point
  /** Then move, by `[dx, dy]`. */
  readonly move?: Point
}

export interface EditOptions extends TransformOptions, TextStyle {
  /** The keys of doodles. */
  readonly targets: readonly string[]
  /** Its alpha counts only if it has one below 1. */
  readonly color?: Color
  /** From 0 to 1. */
  readonly opacity?: number
  /** A brush's diameter or a font's size, as it shows. */
  readonly size?: number
  readonly text?: string
  /** A shape's ends, as they show. */
  readonly from?: Point
  readonly to?: Point
  /** The id of a layer. They come to its top. */
  readonly layer?: string
}

/** The room as the edit's author sees it. */
export interface EditContext {
  readonly timeline: Timeline
  /** The base's. Options are in pixels of the picture as it shows, and the timeline's projection maps them. */
  readonly picture: Size
}

export type EditDraft = Unstamped<EditEntry>

/** The drafts of one step of undo, in order, less the text that a font has yet to draw. */
export interface EditPlan {
  readonly needsFont: boolean
  /** Without a letterer a text keeps its mask, stretched if it is resized, which is enough to show a drag. */
  drafts(): EditDraft[]
  draftsWith(letter: Letterer): Promise<EditDraft[]>
}

interface Target {
  readonly key: string
  readonly placement: Placement
  /** In the target's own frame, from where it is to where it goes. */
  readonly change?: Matrix
}

export function planEdit(options: EditOptions, context: EditContext): EditPlan {
  const found = findTargets(options.targets, propertiesOf(options), context.timeline)
  const { layer } = options
  if (found.length === 0) {
    const drafts = [editOfErased(options.targets)]
    return { needsFont: false, drafts: () => drafts, draftsWith: async () => drafts }
  }
  const pictureFrame = frameOf(context.picture)
  const projection = context.timeline.projection()
  const asShown = matrixOf(options, () => projection.pointToPicture(middleOf(found, context.picture)))
  const change = asShown && !projection.isIdentity ? chain(projection.toPicture, asShown, projection.toBase) : asShown
  const targets = found.map(
    (target): Target => ({
      ...target,
      change: change && inFrame(change, pictureFrame, target.placement.frame),
    }),
  )
  const holesOf = holeFinder(context)
  const draftOf = (target: Target, values: Partial<EditDraft>): EditDraft => {
    const transform = values.transforms && matrixAt(values.transforms, 0)
    const holes = transform || values.from || layer ? holesOf(target, transform ?? target.placement.transform) : {}
    return {
      kind: 'edit',
      targets: [target.key],
      ...colorOf(options),
      ...(layer !== undefined && { layer }),
      ...values,
      ...holes,
    }
  }
  const needsFont = (target: Target): boolean =>
    target.placement.parts[0].entry.kind === 'text' && needsLettering(options, change)
  return {
    needsFont: targets.some(needsFont),
    drafts: () => joined(targets.map((target) => draftOf(target, valuesOf(target, options, pictureFrame, projection)))),
    async draftsWith(letter) {
      const drafts: EditDraft[] = []
      for (const target of targets) {
        const values = needsFont(target)
          ? await reletter(target.placement, { ...options, change }, context, letter)
          : valuesOf(target, options, pictureFrame, projection)
        drafts.push(draftOf(target, values))
      }
      return joined(drafts)
    },
  }
}

/** What stands for an edit or a duplicate whose targets have all been erased. It holds nothing that was asked for. */
export function editOfErased([target]: readonly string[]): EditDraft {
  return { kind: 'edit', targets: [target], alpha: 0 }
}

/** Bottom to top, without those that were erased. One that is only hidden may still be edited, to no visible effect. */
export function findTargets(
  targets: readonly string[],
  properties: readonly EditProperty[],
  timeline: Timeline,
): Target[] {
  checkField('edit', 'targets', keys, targets)
  if (targets.length === 0) throw invalidEntry('An edit needs at least one target.')
  const remaining = [...new Set(targets)].filter((key) => timeline.get(key)?.entry.kind !== 'erased')
  const found = remaining.map((key) => {
    const placement = timeline.placementOf(key)
    const entry = placement?.parts[0].entry
    const editable = entry && kindOf(entry).editable(entry)
    // A font's size is part of the text.
    checkSuits(key, editable?.includes('text') ? [...editable, 'size'] : editable, properties)
    return { key, placement: placement as Placement }
  })
  return found.sort((a, b) => compareRanked(a.placement.order, b.placement.order))
}

/** Nothing if the options leave the doodles where they are. */
export function matrixOf({ scale, rotate, about, move }: TransformOptions, middle: () => Point): Matrix | undefined {
  if (move !== undefined) checkField('edit', 'move', point, move)
  if (scale === undefined && rotate === undefined) return move && translation(...move)
  const scales = typeof scale === 'object' ? scale : ([scale ?? 1, scale ?? 1] as const)
  checkField('edit', 'scale', point, scales)
  checkField('edit', 'rotate', number(-360_000, 360_000), rotate ?? 0)
  if (about !== undefined) checkField('edit', 'about', point, about)
  const [x, y] = about ?? middle()
  const [dx, dy] = move ?? [0, 0]
  const matrix = chain(translation(-x, -y), scaling(...scales), rotation(rotate ?? 0), translation(x + dx, y + dy))
  checkTransform(matrix)
  return matrix
}

/** Gives the erasers that have bitten a target, in its coordinates before its new `transform`, on `frame`. */
export function holeFinder({
  timeline,
  picture,
}: EditContext): (target: Target, transform: Matrix, frame?: Frame) => Pick<EditDraft, 'holes' | 'holeTransforms'> {
  let erasers: { key: string; placement: Placement; edges: Edges }[] | undefined
  return ({ placement, change = IDENTITY }, transform, frame = placement.frame) => {
    erasers ??= timeline.visibleErasers().map((key) => {
      const placement = timeline.placementOf(key) as Placement
      return { key, placement, edges: edgesOf(placement, picture) }
    })
    const edges = edgesOf(placement, picture)
    const toOwn = chain(change, inverse(transform), betweenFrames(placement.frame, frame))
    const { holes: carried = [], holeTransforms: carriedMatrices = [] } = placement.move?.entry ?? {}
    const holes = new Map(
      carried.map((key, at) => [key, chain(matrixAt(carriedMatrices, at), placement.transform, toOwn)]),
    )
    for (const eraser of erasers) {
      if (eraser.placement.layer !== placement.layer) continue
      if (compareRanked(eraser.placement.order, placement.order) < 0 || !overlaps(eraser.edges, edges)) continue
      holes.set(eraser.key, chain(betweenFrames(eraser.placement.frame, placement.frame), toOwn))
    }
    if (holes.size > MAX_HOLES)
      throw invalidEntry(`A doodle that over ${MAX_HOLES} erasers have crossed cannot be moved.`)
    return holes.size > 0 ? { holes: [...holes.keys()], holeTransforms: [...holes.values()].flat() } : {}
  }
}

function propertiesOf(options: EditOptions): EditProperty[] {
  const { scale, rotate, move, color, opacity, size, from, to, layer } = options
  const given: Record<EditProperty, unknown> = {
    transform: scale ?? rotate ?? move,
    color,
    opacity,
    size,
    text: isRetyping(options) || undefined,
    ends: from ?? to,
    layer,
  }
  const properties = (Object.keys(given) as EditProperty[]).filter((property) => given[property] !== undefined)
  if (properties.length > 0) return properties
  throw invalidEntry(
    'The edit changes nothing. Give move, scale, rotate, color, opacity, size, text, width, wrap, bold, backing, from, to or layer.',
  )
}

function isRetyping({ text, width, wrap, bold, backing }: EditOptions): boolean {
  return (text ?? width ?? wrap ?? bold ?? backing) !== undefined
}

function needsLettering(options: EditOptions, change: Matrix | undefined): boolean {
  return isRetyping(options) || options.size !== undefined || (change !== undefined && isResizing(change))
}

function valuesOf(
  { placement, change }: Target,
  { size, from, to }: EditOptions,
  picture: Frame,
  projection: Projection,
): Partial<EditDraft> {
  const { entry } = placement.parts[0]
  const transform = change ? chain(placement.transform, change) : placement.transform
  const toOwn = chain(betweenFrames(picture, placement.frame), inverse(transform))
  const endOf = (name: string, given: Point | undefined, own: Point): Point => {
    if (given === undefined) return own
    checkField('edit', name, point, given)
    return apply(toOwn, projection.pointToBase(given))
  }
  if (size !== undefined) checkField('edit', 'size', sizeField, size)
  return {
    ...(change && { transforms: transform }),
    ...(size !== undefined && entry.kind !== 'text' && { sizes: [size * meanScale(toOwn)] }),
    ...((from ?? to) !== undefined &&
      entry.kind === 'shape' && { from: endOf('from', from, entry.from), to: endOf('to', to, entry.to) }),
  }
}

function colorOf({ color, opacity }: EditOptions): Pick<EditDraft, 'rgb' | 'alpha'> {
  const rgba = parseColor(color ?? 0xff, opacity)
  const setsAlpha = opacity !== undefined || (rgba & 255) < 255
  return { ...(color !== undefined && { rgb: rgba >>> 8 }), ...(setsAlpha && { alpha: rgba & 255 }) }
}

/** Neighbours that need no entry of their own share one. */
export function joined(drafts: readonly EditDraft[]): EditDraft[] {
  const canShare = (draft: EditDraft): boolean => !draft.holes && !draft.from && !draft.lettering
  const runs: EditDraft[][] = []
  for (const draft of drafts) {
    const run = runs.at(-1)
    const isAlike = run && canShare(run[0]) && canShare(draft) && !run[0].sizes === !draft.sizes
    if (isAlike && run.length < MAX_EDIT_TARGETS) run.push(draft)
    else runs.push([draft])
  }
  return runs.map((run) => ({
    ...run[0],
    targets: run.flatMap(({ targets }) => targets),
    ...(run[0].transforms && { transforms: run.flatMap(({ transforms = [] }) => transforms.map(withoutNegativeZero)) }),
    ...(run[0].sizes && { sizes: run.flatMap(({ sizes = [] }) => sizes) }),
  }))
}

function withoutNegativeZero(value: number): number {
  return value + 0
}

/** Quarter turns are exact, so that they keep boxes upright. */
function rotation(degrees: number): Matrix {
  const radians = ((degrees % 360) * Math.PI) / 180
  const exact = degrees % 90 === 0 ? Math.round : (value: number): number => value
  const [cos, sin] = [exact(Math.cos(radians)), exact(Math.sin(radians))]
  return [cos, sin, -sin, cos, 0, 0]
}

export function middleOf(targets: readonly Target[], picture: Size): Point {
  const { left, top, right, bottom } = targets.map(({ placement }) => edgesOf(placement, picture)).reduce(union)
  return [(left + right) / 2, (top + bottom) / 2]
}

function frameOf({ width, height }: Size): Frame {
  return [width, height]
}
