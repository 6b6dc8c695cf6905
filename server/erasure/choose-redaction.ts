/** What a redaction destroys: all that shows, or ever showed, what lies under its box. */
import { setIfUndefined } from 'lib0/map'
import { isEraser, isSwitch } from '../../shared/document/actions.ts'
import type { Entry, KeyedEntry } from '../../shared/document/entry.ts'
import { edgesOf, type Placement } from '../../shared/document/placement.ts'
import { type EntryWithImage, imagesNamedBy, isPlacedImage } from '../../shared/document/references.ts'
import { timelineOf } from '../../shared/document/timeline.ts'
import type { Box, Frame, Size } from '../../shared/pixels.ts'
import { type Bounds, intersection, isEmpty, union } from '../../shared/raster/bounds.ts'
import { contentToFrame } from '../../shared/raster/box-figure.ts'
import { type Edges, edgesOfBox, grown, mapEdges } from '../../shared/raster/edges.ts'
import {
  betweenFrames,
  chain,
  IDENTITY,
  inverse,
  isTranslation,
  type Matrix,
  translation,
} from '../../shared/raster/matrix.ts'
import type { AreaErasure } from '../storage/storage.ts'
import { cellsUnder, ROUNDING } from './cells-under.ts'
import { type FindCovered, withoutCoveredCells } from './cut-cells.ts'
import { placementsEver } from './placements.ts'
import type { Choice } from './plan.ts'

type Area = AreaErasure['area']

/** One place at which an image has shown. */
interface Showing {
  readonly entry: EntryWithImage
  /** From the image's pixels to the area's frame. */
  readonly toFrame: Matrix
  /** The image's pixels that lie under the area there. */
  readonly parts: readonly Bounds[]
}

/** A part of the area's frame that showed covered pixels to whatever was drawn between two clocks. */
interface Exposure {
  readonly edges: Edges
  readonly since: number
  readonly until: number
}

/** Every fill and mosaic is held against each, so more than these are joined into one. */
const MOST_EXPOSURES = 32

export function chooseRedaction(entries: readonly KeyedEntry[], area: Area): Choice {
  const placements = placementsEver(entries)
  const showings = [...showingsOf(entries, placements, area)]
  const exposures = [
    { edges: edgesOfBox(area.box), since: -1, until: Infinity },
    ...exposuresElsewhere(showings, entries),
  ]
  const doodles = new Set<string>()
  const cut = new Map<string, Entry>()
  for (const [key, ever] of placements) {
    const drawn = ever[0].parts[0].entry
    // Taking an eraser away would bring back what it hid.
    if (isEraser(drawn)) continue
    if (ever.some((placement) => liesInside(placement, area))) doodles.add(key)
    const covered: FindCovered = (grid, box) =>
      exposures
        .filter(({ since, until }) => since < drawn.clock && drawn.clock <= until)
        .flatMap(({ edges }) => ever.flatMap((each) => cellsUnder(edges, toGrid(area.frame, each, grid, box), grid)))
    const rest = withoutCoveredCells(drawn, covered)
    if (rest) cut.set(key, rest)
  }
  return { doodles, cut, blackouts: blackoutsOf(showings) }
}

function* showingsOf(
  entries: readonly KeyedEntry[],
  placements: Map<string, Placement[]>,
  area: Area,
): Generator<Showing> {
  const showing = (entry: Showing['entry'], toFrame: Matrix): Showing => ({
    entry,
    toFrame,
    parts: cellsUnder(edgesOfBox(area.box), inverse(toFrame), entry),
  })
  for (const { key, entry } of entries) {
    if (entry.kind === 'base') yield showing(entry, betweenFrames([entry.width, entry.height], area.frame))
    if (!isPlacedImage(entry)) continue
    for (const { parts } of placements.get(key) ?? []) {
      const { frame, transform } = parts[0].entry
      const toOwnFrame = contentToFrame({ frame, transform, box: entry.box }, entry)
      yield showing(entry, chain(toOwnFrame, betweenFrames(frame, area.frame)))
    }
  }
}

function blackoutsOf(showings: readonly Showing[]): Map<string, Bounds[]> {
  const blackouts = new Map<string, Bounds[]>()
  for (const { entry, parts } of showings) {
    for (const hash of imagesNamedBy(entry)) {
      for (const part of parts) setIfUndefined(blackouts, hash, (): Bounds[] => []).push(part)
    }
  }
  return blackouts
}

/** An image that was moved or copied showed the covered pixels at other places too, where a mosaic may have taken them. */
function exposuresElsewhere(showings: readonly Showing[], entries: readonly KeyedEntry[]): Exposure[] {
  const covered = new Map([...blackoutsOf(showings)].map(([hash, parts]) => [hash, parts.reduce(union)]))
  const lastShown = lastShowingOfBases(entries)
  const exposures = showings.flatMap(({ entry, toFrame, parts }) => {
    const all = covered.get(entry.image)
    if (!all || (parts.length > 0 && contains(parts.reduce(union), all))) return []
    return {
      edges: mapEdges(all, toFrame),
      since: entry.clock,
      until: entry.kind === 'base' ? lastShown(entry) : Infinity,
    }
  })
  return exposures.length <= MOST_EXPOSURES ? exposures : [exposures.reduce(joined)]
}

/** A clock after which a base never showed. A file that was dropped, undone and placed instead is such a base. */
function lastShowingOfBases(entries: readonly KeyedEntry[]): (base: Entry) => number {
  const timeline = timelineOf(entries)
  const lastChange = timeline.ordered().findLast(({ entry }) => {
    const action = isSwitch(entry) ? timeline.get(entry.target)?.entry : entry
    return action?.kind === 'base' || action?.kind === 'revert'
  })
  return (base) => (base === timeline.base()?.entry ? Infinity : (lastChange?.entry.clock ?? Infinity))
}

function joined(a: Exposure, b: Exposure): Exposure {
  return { edges: union(a.edges, b.edges), since: Math.min(a.since, b.since), until: Math.max(a.until, b.until) }
}

function liesInside(placement: Placement, { frame: [width, height], box }: Area): boolean {
  // What reaches off the picture is never seen there.
  const shown = intersection(edgesOf(placement, { width, height }), edgesOfBox([0, 0, width, height]))
  return !isEmpty(shown) && contains(grown(edgesOfBox(box), ROUNDING), shown)
}

function contains(outer: Edges, { left, top, right, bottom }: Edges): boolean {
  return left >= outer.left && top >= outer.top && right <= outer.right && bottom <= outer.bottom
}

function toGrid(from: Frame, { parts }: Placement, grid: Size, [x, y, width, height]: Box): Matrix {
  const { frame, transform = IDENTITY } = parts[0].entry
  return chain(
    betweenFrames(from, frame),
    inverse(asDrawn(transform)),
    translation(-x, -y),
    betweenFrames([width, height], [grid.width, grid.height]),
  )
}

/** Masks and mosaics move by whole pixels. */
function asDrawn(transform: Matrix): Matrix {
  return isTranslation(transform) ? translation(Math.round(transform[4]), Math.round(transform[5])) : transform
}
