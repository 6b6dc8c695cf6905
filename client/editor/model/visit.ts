import { computed, effect, untracked } from '@preact/signals'
import type { RoomModel, TextDraft } from './room-model.ts'

/** Keeps the tool and the colour among those that the host has chosen. Returns functions that stop. */
export function followOptions({ app, toolbox }: RoomModel): (() => void)[] {
  const colors = computed(() => app.options.value.swatches?.map(({ color }) => color).join(' '))
  return [
    effect(() => toolbox.keepToOffered()),
    effect(() => {
      const offered = colors.value?.split(' ')
      if (offered) untracked(() => toolbox.keepInkAmong(offered))
    }),
  ]
}

/** Brings back the tools and the unplaced text that a reload interrupted, and keeps them. Returns functions that stop. */
export function keepWorkInProgress({ app, room, toolbox, textDraft }: RoomModel): (() => void)[] {
  const draftKey = `text:${room.id}:${room.author}`
  toolbox.restore(app.memory.toolsIn(room.id))
  textDraft.value = app.tab.read<TextDraft>(draftKey)
  // With any other tool, the text would be placed at once.
  if (textDraft.value) toolbox.choose('text')
  return [
    effect(() => app.memory.keepTools(room.id, toolbox.settings)),
    effect(() => app.tab.write(draftKey, textDraft.value?.text ? textDraft.value : undefined)),
  ]
}

/** A reload loses nothing: unsent work, the tools and unplaced text all outlive it. Returns a function that stops. */
export function offerReload({ app, room }: RoomModel): () => void {
  let withdraw = (): void => {}
  const stop = room.on('outdated', () => {
    const text = 'Part of this picture needs a newer version of the editor.'
    // A host's page may hold other work.
    if (!app.scope.isWholePage) app.notices.warn(text)
    else withdraw = app.notices.offer({ text, action: 'Reload', run: () => location.reload() })
  })
  return () => {
    stop()
    withdraw()
  }
}
