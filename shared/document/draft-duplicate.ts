import type { Point } from '../pixels.ts'
import { chain, inFrame, translation } from '../raster/matrix.ts'
import { type EditContext, type EditDraft, editOfErased, findTargets, holeFinder, joined } from './draft-edit.ts'
import type { Unstamped } from './entry.ts'
import { checkField, point } from './kinds/fields.ts'

export const DEFAULT_DUPLICATE_MOVE: Point = [16, 16]

export interface DuplicateOptions {
  readonly targets: readonly string[]
  /** How far the copies lie from the originals: `[16, 16]` by default. */
  readonly move?: Point
}

export interface KeyedDraft {
  readonly key: string
  readonly draft: Unstamped
}

/** Makes one step of undo of several drafts. A continuation already goes with its stroke. */
export function asOneStep(drafts: readonly KeyedDraft[]): KeyedDraft[] {
  return drafts.map(({ key, draft }, index) => {
    const follows = index > 0 && !('continues' in draft && draft.continues !== undefined)
    return { key, draft: follows ? ({ ...draft, partOf: drafts[0].key } as Unstamped) : draft }
  })
}

/** The copies, and then the edits that put them where they belong. `copies` are their keys, bottom to top. */
export function draftDuplicates(
  { targets, move = DEFAULT_DUPLICATE_MOVE }: DuplicateOptions,
  context: EditContext,
  newKey: () => string,
): { drafts: KeyedDraft[]; copies: string[] } {
  checkField('duplicate', 'move', point, move)
  const { width, height } = context.picture
  const { toPicture, toBase } = context.timeline.projection()
  const shift = chain(toPicture, translation(...move), toBase)
  const holesOf = holeFinder(context)
  const doodles: KeyedDraft[] = []
  const copies: string[] = []
  const edits = findTargets(targets, ['transform'], context.timeline).map(({ key: original, placement }): EditDraft => {
    const key = newKey()
    copies.push(key)
    for (const [index, { entry }] of placement.parts.entries()) {
      const { author: _author, clock: _clock, transform: _transform, partOf: _partOf, ...draft } = entry
      doodles.push(index === 0 ? { key, draft } : { key: newKey(), draft: { ...draft, continues: key } as Unstamped })
    }
    // A retyped text has another frame than the entry that it was.
    const { frame } = placement.parts[0].entry
    const change = inFrame(shift, [width, height], placement.frame)
    const transform = chain(placement.transform, change)
    const holes = holesOf({ key: original, placement, change }, transform, frame)
    return { kind: 'edit', targets: [key], transforms: inFrame(transform, placement.frame, frame), ...holes }
  })
  if (edits.length === 0) edits.push(editOfErased(targets))
  return { drafts: asOneStep([...doodles, ...joined(edits).map((draft) => ({ key: newKey(), draft }))]), copies }
}
