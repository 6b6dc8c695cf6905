/** What shows of a live edit: as many of its targets as can be painted again at every move of the pointer. */
import { workOf } from '../../../shared/document/cost.ts'
import { type EditContext, type EditOptions, findTargets, planEdit } from '../../../shared/document/draft-edit.ts'
import type { EditEntry } from '../../../shared/document/entry.ts'
import { propertiesOf } from '../../../shared/document/kinds/edit.ts'
import { parseEntry } from '../../../shared/document/parse-entry.ts'
import { edgesOf, type Placement } from '../../../shared/document/placement.ts'
import type { Timeline } from '../../../shared/document/timeline.ts'
import { DEFAULT_ENTRY_LIMITS } from '../../../shared/limits.ts'
import type { Size } from '../../../shared/pixels.ts'
import { clamp } from '../../../shared/raster/bounds.ts'
import { IDENTITY, isTranslation } from '../../../shared/raster/matrix.ts'
import { WHOLE_OUTPUT } from '../../../shared/raster/work.ts'
import { PER_RESAMPLED_PIXEL } from '../../../shared/raster/worst-work.ts'

export const NO_EDITS: readonly EditEntry[] = []

/** The topmost targets come first, until `budget` is spent in work. Throws if the edit could not be an entry. */
export function planTentative(options: EditOptions, context: EditContext, budget: number): readonly EditEntry[] {
  const { timeline, picture } = context
  const affordable = (keys: readonly string[]): string[] => {
    let work = 0
    const last = keys.findLastIndex((key) => {
      work += workOfPlacement(timeline.placementOf(key) as Placement, picture)
      return work > budget
    })
    return keys.slice(last + 1)
  }
  const plan = (targets: readonly string[]): readonly EditEntry[] =>
    (targets.length > 0 ? planEdit({ ...options, targets }, context).drafts() : [])
      // What only a font can do to a text waits for the entry.
      .filter((draft) => propertiesOf(draft).length > 0)
      .map((draft) => parseEntry({ ...draft, author: 'live', clock: 1 }, DEFAULT_ENTRY_LIMITS) as EditEntry)

  // Planning takes time in proportion to the doodles as they are, and painting to what they become.
  const planned = affordable(findTargets(options.targets, [], timeline).map(({ key }) => key))
  const edits = plan(planned)
  const painted = withTentative(timeline, edits, () => affordable(planned))
  return painted.length < planned.length ? plan(painted) : edits
}

/** For the timeline that edits are planned on, which must be without tentative ones at all other times. */
export function withTentative<Answer>(timeline: Timeline, edits: readonly EditEntry[], ask: () => Answer): Answer {
  timeline.setTentative(edits)
  try {
    return ask()
  } finally {
    timeline.setTentative(NO_EDITS)
  }
}

function workOfPlacement(placement: Placement, picture: Size): number {
  const { parts, holes } = placement
  const [{ entry }] = parts
  const work = [...parts, ...holes.flatMap((hole) => hole.parts)].reduce((sum, part) => sum + workOf(part.entry), 0)
  if (entry.kind === 'stroke') return work
  const area = WHOLE_OUTPUT * shareCovered(placement, picture)
  // `workOf` counts a whole output for any inside, and a mask where it was drawn.
  if (entry.kind === 'shape') return entry.filled || entry.shape === 'rectangle' ? work - WHOLE_OUTPUT + area : work
  return work + area * (isTranslation(entry.transform ?? IDENTITY) ? 1 : PER_RESAMPLED_PIXEL)
}

function shareCovered(placement: Placement, picture: Size): number {
  const { left, top, right, bottom } = edgesOf(placement, picture)
  const share = (from: number, to: number, side: number): number => (clamp(to, 0, side) - clamp(from, 0, side)) / side
  return share(left, right, picture.width) * share(top, bottom, picture.height)
}
