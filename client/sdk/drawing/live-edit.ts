/** An edit in progress: its targets show changed, here and for the others, until it becomes an entry. */
import { type EditOptions, findTargets, middleOf } from '../../../shared/document/draft-edit.ts'
import type { Point } from '../../../shared/document/entry.ts'
import { reprojected } from '../../../shared/document/reprojected.ts'
import { DEFAULT_ENTRY_LIMITS } from '../../../shared/limits.ts'
import { keysThatFit } from '../../../shared/protocol/ink.ts'
import type { LiveEdit, LiveEditOptions } from '../api/drawing.ts'
import { requireOptions } from '../arguments.ts'
import { planTentative } from '../picture/tentative-edits.ts'
import type { InkSource } from '../presence/own-ink.ts'
import type { GestureParts } from './gestures.ts'

const MAX_SHOWN_TARGETS = 500
const MAX_SHOWN_WORK = 2 * DEFAULT_ENTRY_LIMITS.entryWork

/** `write` is given the key that the others expect the entry to have. */
export function beginEdit(
  { picture, ownInk, replica }: GestureParts,
  options: LiveEditOptions,
  write: (options: EditOptions, key: string) => Promise<string>,
): LiveEdit {
  const found = findTargets(options.targets, [], picture.editContext.timeline)
  const targets = found.map(({ key }) => key)
  const [shownTargets, sentTargets] = [targets.slice(-MAX_SHOWN_TARGETS), keysThatFit(targets)]
  const key = replica.freshKey()
  let middle: Point | undefined
  let latest: EditOptions | undefined
  let { projection } = picture
  let isOver = false
  const source: InkSource = { nextUpdate: () => ({ key, edit: { ...latest, text: undefined, targets: sentTargets } }) }

  function finish(written?: string): void {
    picture.showTentative(key, undefined)
    ownInk.finish(source, written === key ? undefined : key)
  }

  return {
    update(change) {
      if (isOver) return
      const { scale, rotate } = requireOptions(change, 'update({ move: [10, 0] })')
      // Of all the targets, though only some may show.
      if ((scale ?? rotate) !== undefined && !change.about) middle ??= middleOf(found, picture.editContext.picture)
      projection = picture.projection
      const edit = structuredClone({ ...change, about: change.about ?? (middle && projection.pointToPicture(middle)) })
      picture.showTentative(key, planTentative({ ...edit, targets: shownTargets }, picture.editContext, MAX_SHOWN_WORK))
      latest = { ...edit, targets }
      if (!options.local) ownInk.show(source)
    },
    async end() {
      if (isOver) return undefined
      isOver = true
      let written: string | undefined
      try {
        written = latest && (await write(reprojected(latest, projection, picture.projection), key))
        return written
      } finally {
        finish(written)
      }
    },
    cancel() {
      if (!isOver) finish()
      isOver = true
    },
  }
}
