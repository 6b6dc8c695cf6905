/** What a redaction destroys: all that shows, or ever showed, what lies under its box. */
import { setIfUndefined } from 'lib0/map'
import { isEraser } from '../../shared/document/actions.ts'
import type { DoodleEntry, Entry, FillEntry, Frame, KeyedEntry } from '../../shared/document/entry.ts'
import type { Placed } from '../../shared/document/kinds/kind.ts'
import { edgesOf, type Placement } from '../../shared/document/placement.ts'
import { imagesNamedBy } from '../../shared/document/references.ts'
import type { Box, Size } from '../../shared/pixels.ts'
import { type Bounds, boundsWithin, intersection, isEmpty } from '../../shared/raster/bounds.ts'
import { type Edges, edgesOfBox, grown, mapEdges } from '../../shared/raster/edges.ts'
import { packMask, unpackMask } from '../../shared/raster/mask.ts'
import { betweenFrames, IDENTITY, inverse } from '../../shared/raster/matrix.ts'
import type { ErasureTask } from '../storage/storage.ts'
import { placementsEver } from './placements.ts'
import type { Choice } from './plan.ts'

type Area = ErasureTask['area']

/** Mapping between frames rounds, and must not move an edge that is on a pixel's border into the next pixel. */
const ROUNDING = 1e-6

export function chooseRedaction(entries: readonly KeyedEntry[], area: Area): Choice {
  const doodles = new Set<string>()
  const cut = new Map<string, Entry>()
  const blackouts = new Map<string, Bounds[]>()
  const blackOut = (entry: Entry, part: Bounds): void => {
    if (isEmpty(part)) return
    for (const hash of imagesNamedBy(entry)) setIfUndefined(blackouts, hash, (): Bounds[] => []).push(part)
  }

  for (const { entry } of entries) {
    if (entry.kind === 'base') blackOut(entry, pixelsUnder(areaIn([entry.width, entry.height], area), entry))
  }
  for (const [key, placements] of placementsEver(entries)) {
    const drawn = placements[0].parts[0].entry
    // Taking an eraser away would bring back what it hid.
    if (isEraser(drawn)) continue
    if (placements.some((placement) => liesInside(placement, area))) doodles.add(key)
    const under = placements.map(({ parts: [{ entry }] }) => areaBeforeTransform(entry, area))
    const rest = drawn.kind === 'fill' ? under.reduce(withoutCoverage, drawn) : drawn
    if (rest !== drawn) cut.set(key, rest)
  }
  return { doodles, cut, blackouts }
}

/** What reaches past the edge of the base never shows, and does not count. */
function liesInside(placement: Placement, { frame: [width, height], box }: Area): boolean {
  const shown = intersection(edgesOf(placement, { width, height }), edgesOfBox([0, 0, width, height]))
  const { left, top, right, bottom } = grown(edgesOfBox(box), ROUNDING)
  return !isEmpty(shown) && shown.left >= left && shown.top >= top && shown.right <= right && shown.bottom <= bottom
}

function areaIn(frame: Frame, area: Area): Edges {
  return mapEdges(edgesOfBox(area.box), betweenFrames(area.frame, frame))
}

/** In the coordinates of the doodle's own fields. Of a rotated doodle this takes in more than the box covers. */
function areaBeforeTransform({ frame, transform = IDENTITY }: Placed<DoodleEntry>, area: Area): Edges {
  return mapEdges(areaIn(frame, area), inverse(transform))
}

function pixelsUnder(edges: Edges, size: Size): Bounds {
  const { left, top, right, bottom } = grown(edges, -ROUNDING)
  return boundsWithin(size, left, top, right, bottom)
}

/** The pixels under `edges` of a grid that is stretched over `box`. */
function cellsUnder(edges: Edges, [x, y, width, height]: Box, grid: Size): Bounds {
  const [across, down] = [grid.width / width, grid.height / height]
  return pixelsUnder(mapEdges(edges, [across, 0, 0, down, -x * across, -y * down]), grid)
}

/** A flood traces what it flowed around, so a fill beside a password spells it. */
function withoutCoverage(fill: FillEntry, edges: Edges): FillEntry {
  const [, , width, height] = fill.box
  const part = cellsUnder(edges, fill.box, { width, height })
  if (isEmpty(part)) return fill
  const cutOut = (mask: Uint8Array): Uint8Array => {
    const coverage = unpackMask(mask, width, height)
    for (let y = part.top; y < part.bottom; y++) coverage.fill(0, y * width + part.left, y * width + part.right)
    return packMask(coverage, width, height)
  }
  return { ...fill, mask: cutOut(fill.mask), ...(fill.rim && { rim: cutOut(fill.rim) }) }
}
