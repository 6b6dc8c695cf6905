/** An edit over HTTP says how doodles change, and its entries must say where they end up. */
import { asOneStep, draftDuplicates, type KeyedDraft } from '../../shared/document/draft-duplicate.ts'
import { planEdit } from '../../shared/document/draft-edit.ts'
import { draftRaising } from '../../shared/document/plain/draft-plain.ts'
import { timelineOf } from '../../shared/document/timeline.ts'
import { baseOf, readRoom } from './room-reading.ts'
import type { Tasks } from './tasks.ts'

export async function draftEdits({ update, request, key, prefix }: Tasks['edits']['input']): Promise<KeyedDraft[]> {
  const timeline = timelineOf(readRoom(update).entries)
  const picture = baseOf(timeline).entry
  let count = 0
  const newKey = (): string => (count++ === 0 ? key : `${prefix}-${count}`)
  if (request.kind === 'duplicate') return draftDuplicates(request, { timeline, picture }, newKey).drafts
  if (request.raised)
    return asOneStep(draftRaising(request.raised, timeline).map((draft) => ({ key: newKey(), draft })))

  const drafts = await planEdit(request, { timeline, picture }).draftsWith(async (lettering) => {
    const { drawText } = await import('./text.ts')
    return drawText({ ...lettering, frame: [picture.width, picture.height] })
  })
  return asOneStep(drafts.map((draft) => ({ key: newKey(), draft })))
}
