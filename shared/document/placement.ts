/** Where and how a doodle shows, once the edits in force are applied to it. */
import type { Frame, Size } from '../pixels.ts'
import { union } from '../raster/bounds.ts'
import { type Edges, mapEdges } from '../raster/edges.ts'
import { betweenFrames, chain, IDENTITY, inFrame, type Matrix } from '../raster/matrix.ts'
import { type DoodleEntry, type EditEntry, type KeyedEntry, kindOf, type StrokeEntry } from './entry.ts'
import { isMove, matrixAt } from './kinds/edit.ts'
import type { Placed } from './kinds/kind.ts'
import { DEFAULT_LAYER } from './kinds/layer.ts'
import type { Ranked } from './ordered-list.ts'

/** An edit as one of its targets has it: `rank` is that target's index in it. */
export interface TargetEdit extends KeyedEntry<EditEntry> {
  readonly rank: number
}

export interface PlacedPart<E extends DoodleEntry = DoodleEntry> {
  readonly key: string
  readonly entry: Placed<E>
}

export interface PlacedHole {
  /** The eraser and its continuations, moved as the doodle was. */
  readonly parts: readonly PlacedPart<StrokeEntry>[]
}

export interface Placement {
  /** The entry whose place in replay order it takes: itself, or the edit that last moved it, with its rank there. */
  readonly order: Ranked
  /** The doodle and its continuations, with their edited values. */
  readonly parts: readonly PlacedPart[]
  readonly holes: readonly PlacedHole[]
  readonly layer: string
  /** That of the doodle's own entry, which `transform` is in. A retyped text's part may have another. */
  readonly frame: Frame
  readonly transform: Matrix
  /** The last edit that moved it. */
  readonly move?: TargetEdit
  /** The entries that it was worked out from, if it is edited. Placements with the same sources are equal. */
  readonly sources?: readonly KeyedEntry[]
}

export function plainPlacement(parts: readonly KeyedEntry<DoodleEntry>[]): Placement {
  const { frame, layer = DEFAULT_LAYER } = parts[0].entry
  return { order: parts[0], parts, holes: [], layer, frame, transform: IDENTITY }
}

/** `lastEdit` finds the last edit in force that passes a test. `eraser` gives the parts of an eraser that shows. */
export function editedPlacement(
  parts: readonly KeyedEntry<DoodleEntry>[],
  lastEdit: (test: (edit: EditEntry) => unknown) => TargetEdit | undefined,
  eraser: (key: string) => readonly KeyedEntry<StrokeEntry>[],
): Placement {
  const [first] = parts
  const edits = {
    move: lastEdit(isMove),
    transform: lastEdit((edit) => edit.transforms),
    rgb: lastEdit((edit) => edit.rgb !== undefined),
    alpha: lastEdit((edit) => edit.alpha !== undefined),
    size: lastEdit((edit) => edit.sizes),
    ends: lastEdit((edit) => edit.from),
    lettering: lastEdit((edit) => edit.lettering),
    layer: lastEdit((edit) => edit.layer),
  }
  const used = Object.values(edits).filter((edit) => edit !== undefined)
  if (used.length === 0) return plainPlacement(parts)

  const { frame, color } = first.entry
  const { move, size, ends } = edits
  const transform = edits.transform ? matrixAt(edits.transform.entry.transforms ?? [], edits.transform.rank) : IDENTITY
  const layer = edits.layer?.entry.layer ?? first.entry.layer ?? DEFAULT_LAYER
  const values = {
    layer: layer === DEFAULT_LAYER ? undefined : layer,
    color: (edits.rgb?.entry.rgb ?? color >>> 8) * 256 + (edits.alpha?.entry.alpha ?? color & 255),
    ...(size && { size: size.entry.sizes?.[size.rank] }),
    ...(ends && { from: ends.entry.from, to: ends.entry.to }),
  }
  const placed = parts.map(({ key, entry }): PlacedPart => {
    const lettered = edits.lettering && entry.kind === 'text' ? relettered(entry, edits.lettering.entry) : entry
    const edited = { ...lettered, ...values } as DoodleEntry
    return { key, entry: edits.transform ? { ...edited, transform: inFrame(transform, frame, edited.frame) } : edited }
  })

  const erasers = (move?.entry.holes ?? []).map(eraser)
  const holes = erasers.flatMap((own, index) => {
    const toTarget = chain(matrixAt(move?.entry.holeTransforms ?? [], index), transform)
    return own.length > 0 ? { parts: own.map((part) => holePart(part, own[0].entry.frame, toTarget, frame)) } : []
  })
  return {
    order: move ?? first,
    parts: placed,
    holes,
    layer,
    frame,
    transform,
    move,
    sources: [...parts, ...used, ...erasers.flat()],
  }
}

/** None of the old lettering's fields stays, since the new one may lack some. */
function relettered({ kind, author, clock, color, meta }: DoodleEntry, { lettering }: EditEntry): DoodleEntry {
  return { kind, author, clock, color, meta, ...lettering } as DoodleEntry
}

/** The part stays in its own frame, so that its brush keeps its size. */
function holePart(
  { key, entry }: KeyedEntry<StrokeEntry>,
  eraserFrame: Frame,
  toTarget: Matrix,
  targetFrame: Frame,
): PlacedPart<StrokeEntry> {
  const transform = chain(betweenFrames(entry.frame, eraserFrame), toTarget, betweenFrames(targetFrame, entry.frame))
  return { key, entry: { ...entry, transform } }
}

/** Around all that it covers on a picture of that size, or would if the picture went on. */
export function edgesOf({ parts }: Placement, { width, height }: Size): Edges {
  return parts
    .map(({ entry }) => mapEdges(kindOf(entry).edges(entry), betweenFrames(entry.frame, [width, height])))
    .reduce(union)
}

export function isSamePlacement(a: Placement, b: Placement): boolean {
  const [first = [], second = []] = [a.sources, b.sources]
  return first.length === second.length && first.every((source, index) => source === second[index])
}
