import { effect } from '@preact/signals'
import { CodoodleError, type Room } from '../../sdk/index.ts'
import { dropSecret, takeSecret } from '../app/links.ts'
import type { Memory } from '../app/memory.ts'
import type { OwnPage } from '../element/mounted-editor.tsx'
import type { Thumbnails } from '../home/thumbnails.ts'
import type { RoomModel } from '../model/room-model.ts'
import { signIn } from './sign-in.ts'

/** What our own page adds to the element: links, the list of rooms, the tab's title and the service worker. */
export function ownPage(server: string, memory: Memory, thumbnails: Thumbnails): OwnPage {
  const followRoom = (model: RoomModel): (() => void)[] => [
    effect(() => {
      document.title = `${model.title.value} · Codoodle`
    }),
    // It downloads some files, so it waits for the picture, and tries again after an outage. Plain http has none.
    effect(() => {
      if (!model.hasLoaded.value || !model.isOnline.value) return
      navigator.serviceWorker?.register(`${server}service-worker.js`).catch(() => {})
    }),
    model.thumbnail.subscribe((thumbnail) => thumbnail && void thumbnails.keep(model.room.id, thumbnail)),
    offerOwnerLink(model),
  ]
  return {
    memory,
    async enter(entrance) {
      const secret = takeSecret()
      const onAttempt = (room: Room): void => {
        // From the start: someone who returns may hear of an erasure before the room is ready.
        room.on('erased', () => void thumbnails.forget(room.id))
        entrance.onAttempt(room)
      }
      const room = await signIn({ ...entrance, server, secret, memory, onAttempt })
      if (entrance.signal.aborted) return room
      dropSecret()
      // Some browsers ask the user, so this is done only when an owner's token first comes to this one.
      if (secret.token && room.role === 'owner') navigator.storage?.persist().catch(() => {})
      return room
    },
    follow(id, phase, signal) {
      if (phase.kind === 'inside')
        for (const stop of followRoom(phase.model)) signal.addEventListener('abort', () => stop())
      if (phase.kind === 'ended' && isRoomGone(phase.error)) {
        memory.forget(id)
        void thumbnails.forget(id)
      }
    },
  }
}

/** A room that is merely not found may be back with the server's right data folder, so its token is kept. */
function isRoomGone(error: unknown): boolean {
  return error instanceof CodoodleError && error.code === 'room-deleted'
}

/** Offers the owner link of a room that was started here, on every visit until the offer is answered. */
function offerOwnerLink(model: RoomModel): () => void {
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
