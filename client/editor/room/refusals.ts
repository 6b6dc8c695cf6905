import type { Refused, Room } from '../../sdk/index.ts'
import type { Notices } from '../app/notices.ts'
import { counted } from '../app/wording.ts'

/** Says what the server would not store, in one notice for each reason. Returns a function that stops. */
export function reportRefusals(room: Room, notices: Notices): () => void {
  const byReason = new Map<string, Refused[]>()
  const report = (): void => {
    for (const [{ entry, error }, ...more] of byReason.values()) {
      const what = more.length > 0 ? `${counted(more.length + 1, 'change')} of yours were` : `Your ${entry.kind} was`
      notices.fail(`${what} not stored. ${error.message}`)
    }
    byReason.clear()
  }
  return room.on('refused', (refused) => {
    if (byReason.size === 0) queueMicrotask(report)
    const alike = byReason.get(refused.error.code) ?? []
    alike.push(refused)
    byReason.set(refused.error.code, alike)
  })
}
