import type { Point } from '../../pixels.ts'
import { determinant, largestScale, type Matrix } from '../../raster/matrix.ts'
import { MAX_COORDINATE } from '../../raster/points.ts'
import { WORK_PER_KEY } from '../../raster/work.ts'
import { integer, invalidEntry, key, keyList, listOf, number, object, optional, point, size } from './fields.ts'
import { type ChangeKind, type Draft, type EditProperty, STAMP_FIELDS, type Stamp } from './kind.ts'
import { checkLettering, LETTERING_FIELDS, type TextContent } from './text.ts'

export const MAX_EDIT_TARGETS = 1000
export const MAX_HOLES = 1000
/** How much a transform may lengthen or shorten any direction. */
export const MAX_SCALE = 1000

/** New values for doodles. They are absolute, in each target's own frame, and the last edit in force sets each one. */
export interface EditEntry extends Stamp {
  readonly kind: 'edit'
  /** Those that it moves come to the top in this order. */
  readonly targets: readonly string[]
  /** The key of the action that it is undone and redone with. */
  readonly partOf?: string
  /** A `Matrix` for each target, end to end. */
  readonly transforms?: readonly number[]
  /** 0xRRGGBB. */
  readonly rgb?: number
  readonly alpha?: number
  /** The id of the layer that the targets move to. */
  readonly layer?: string
  /** A brush diameter for each target, before its transform. */
  readonly sizes?: readonly number[]
  /** This and the fields below need a single target. A shape's ends, before its transform. */
  readonly from?: Point
  readonly to?: Point
  readonly lettering?: TextContent
  /** The erasers whose holes move with the target. */
  readonly holes?: readonly string[]
  /** For each hole, the `Matrix` from the eraser's frame to the target's, before the target's transform. */
  readonly holeTransforms?: readonly number[]
}

const matrixValue = number(-MAX_COORDINATE * MAX_SCALE, MAX_COORDINATE * MAX_SCALE)

export const edit: ChangeKind<EditEntry> = {
  role: 'change',
  writer: 'editor',
  fields: {
    ...STAMP_FIELDS,
    targets: keyList(MAX_EDIT_TARGETS),
    partOf: optional(key),
    transforms: optional(listOf(matrixValue, 6 * MAX_EDIT_TARGETS)),
    rgb: optional(integer(0, 0xffffff)),
    alpha: optional(integer(0, 255)),
    layer: optional(key),
    sizes: optional(listOf(size, MAX_EDIT_TARGETS)),
    from: optional(point),
    to: optional(point),
    lettering: optional(object(LETTERING_FIELDS)),
    holes: optional(keyList(MAX_HOLES)),
    holeTransforms: optional(listOf(matrixValue, 6 * MAX_HOLES)),
  },
  check(entry) {
    const { targets, transforms, sizes, from, to, lettering, holes = [], holeTransforms = [] } = entry
    if (new Set(targets).size < targets.length) throw invalidEntry('An edit names each of its targets once.')
    if (propertiesOf(entry).length === 0) throw invalidEntry('The edit changes nothing. Give it a value to set.')
    if ((from || lettering || entry.holes) && targets.length > 1) {
      throw invalidEntry(`An edit of ends, text or holes has one target, not ${targets.length}.`)
    }
    if ((from === undefined) !== (to === undefined)) throw invalidEntry('An edit has both from and to, or neither.')
    if (entry.holes && !isMove(entry)) throw invalidEntry('Only an edit that moves its target has holes.')
    checkCount('sizes', sizes, targets.length)
    checkMatrices('transforms', transforms, targets.length)
    checkMatrices('holeTransforms', holeTransforms, holes.length)
    if (lettering) checkLettering(lettering)
  },
  checkReferences(entry, room) {
    const properties = propertiesOf(entry)
    for (const target of entry.targets) {
      const summary = room.summary(target)
      if (summary?.kind !== 'erased') checkSuits(target, summary?.editable, properties)
    }
    // The server knows which layer a doodle is on from these edits and their switches alone.
    const leader = entry.layer !== undefined && entry.partOf !== undefined && room.summary(entry.partOf)
    if (leader !== false && leader?.kind !== 'erased' && (leader?.kind !== 'edit' || leader.layer === undefined)) {
      throw invalidEntry('An edit that changes the layer can only be part of another that does.')
    }
    const stray = entry.holes?.find((hole) => !room.summary(hole)?.isEraser && room.summary(hole)?.kind !== 'erased')
    if (stray !== undefined) throw invalidEntry(`The room has no eraser with the key "${stray}".`)
  },
  // What it makes its targets cost depends on them: see `EditLedger`.
  work: ({ targets, holes }) => WORK_PER_KEY * (targets.length + (holes?.length ?? 0)),
  effect: ({ targets, layer }) => ({ doodles: targets, layers: layer === undefined ? undefined : [layer] }),
}

/** Whether it brings its targets to the top, out of the reach of earlier erasers. */
export function isMove({ transforms, from, layer }: Pick<EditEntry, 'transforms' | 'from' | 'layer'>): boolean {
  return transforms !== undefined || from !== undefined || layer !== undefined
}

export function matrixAt(values: readonly number[], index: number): Matrix {
  return values.slice(6 * index, 6 * index + 6) as unknown as Matrix
}

/** `editable` is what the doodle lets an edit change, or nothing if there is no such doodle. */
export function checkSuits(
  target: string,
  editable: readonly EditProperty[] | undefined,
  properties: readonly EditProperty[],
): void {
  if (!editable) throw invalidEntry(`The room has no doodle with the key "${target}" that can be edited.`)
  const unsuited = properties.find((property) => !editable.includes(property))
  if (unsuited) throw invalidEntry(`The doodle "${target}" has no ${unsuited} to edit. It has ${editable.join(', ')}.`)
}

export function propertiesOf(entry: Draft<EditEntry>): EditProperty[] {
  const given: Record<EditProperty, unknown> = {
    transform: entry.transforms,
    color: entry.rgb,
    opacity: entry.alpha,
    size: entry.sizes,
    ends: entry.from,
    text: entry.lettering,
    layer: entry.layer,
  }
  return (Object.keys(given) as EditProperty[]).filter((property) => given[property] !== undefined)
}

function checkCount(name: string, values: readonly number[] | undefined, count: number): void {
  if (values && values.length !== count)
    throw invalidEntry(`The edit's ${name} need ${count} numbers, not ${values.length}.`)
}

function checkMatrices(name: string, values: readonly number[] | undefined, count: number): void {
  checkCount(name, values, 6 * count)
  for (let index = 0; values && index < count; index++) checkTransform(matrixAt(values, index))
}

export function checkTransform(matrix: Matrix): void {
  const largest = largestScale(matrix)
  const smallest = Math.abs(determinant(matrix)) / largest
  if (!(largest <= MAX_SCALE))
    throw invalidEntry(`The edit enlarges a doodle ${largest} times; the most is ${MAX_SCALE}.`)
  if (!(smallest >= 1 / MAX_SCALE)) {
    throw invalidEntry(`The edit collapses a doodle to ${smallest || 0} of its size; the least is ${1 / MAX_SCALE}.`)
  }
  if (!(Math.max(Math.abs(matrix[4]), Math.abs(matrix[5])) <= 2 * MAX_COORDINATE * Math.max(1, largest))) {
    throw invalidEntry(`The edit moves a doodle beyond ±${MAX_COORDINATE}.`)
  }
}
