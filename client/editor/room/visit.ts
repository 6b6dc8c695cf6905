import { effect } from '@preact/signals'
import type { RoomModel, TextDraft } from './room-model.ts'

/** Brings back the tools and the unplaced text that a reload interrupted, and keeps them. Returns functions that stop. */
export function keepWorkInProgress({ app, room, toolbox, textDraft }: RoomModel): (() => void)[] {
  const draftKey = `text:${room.id}`
  toolbox.restore(app.memory.toolsIn(room.id))
  textDraft.value = app.tab.read<TextDraft>(draftKey)
  // With any other tool, the text would be placed at once.
  if (textDraft.value) toolbox.choose('text')
  return [
    effect(() => app.memory.keepTools(room.id, toolbox.settings)),
    effect(() => app.tab.write(draftKey, textDraft.value?.text ? textDraft.value : undefined)),
  ]
}

/** Offers the owner link of a room that was started here, on every visit until the offer is answered. */
export function offerOwnerLink(model: RoomModel): () => void {
  const { app, room } = model
  if (room.role !== 'owner' || !app.memory.visitTo(room.id)?.isOwnerLinkDue) return () => {}
  const settle = (): void => app.memory.amend(room.id, room.author, { isOwnerLinkDue: undefined })
  return app.notices.offer({
    text: 'Keep a link to get this room back.',
    action: 'Owner link',
    run: () => {
      settle()
      model.show('ownerLink')
    },
    onDismiss: settle,
  })
}

/** A reload loses nothing: unsent work, the tools and unplaced text all outlive it. Returns a function that stops. */
export function offerReload({ app, room }: RoomModel): () => void {
  let withdraw = (): void => {}
  const stop = room.on('outdated', () => {
    const text = 'Part of this picture needs a newer version of the editor.'
    withdraw = app.notices.offer({ text, action: 'Reload', run: () => location.reload() })
  })
  return () => {
    stop()
    withdraw()
  }
}
