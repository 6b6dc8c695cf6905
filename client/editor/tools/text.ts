import type { RoomModel } from '../room/room-model.ts'

/** Makes the text being typed, if any, an entry. Text that cannot be placed comes back, so that it is not lost. */
export async function placeText({ room, toolbox, textDraft, app }: RoomModel): Promise<void> {
  const draft = textDraft.value
  textDraft.value = undefined
  if (!draft?.text.trim()) return
  try {
    await room.text({ ...draft, ...toolbox.styleOf('text'), size: toolbox.sizeOf('text') })
  } catch (error) {
    textDraft.value ??= draft
    app.notices.fail(error)
  }
}
