import { useSignal } from '@preact/signals'
import type { VNode } from 'preact'
import { useLayoutEffect } from 'preact/hooks'
import type { Room } from '../../sdk/index.ts'
import type { App, AppProps } from '../app/app.ts'
import { dropSecret, type Secret, secretIn, takeSecret } from '../app/links.ts'
import { useWindowEvent } from '../ui/use-window-event.ts'
import { EndedPage, isRoomGone, WaitingPage } from './message-pages.tsx'
import { RoomModel } from './room-model.ts'
import { signIn } from './sign-in.ts'
import { Workspace } from './workspace.tsx'

type Phase =
  | { readonly kind: 'entering' }
  | { readonly kind: 'server-away'; readonly room: Room }
  | { readonly kind: 'inside'; readonly model: RoomModel }
  | { readonly kind: 'ended'; readonly error: unknown; readonly unsent: number }

export function RoomPage({ app, id }: AppProps & { readonly id: string }): VNode {
  const phase = useSignal<Phase>({ kind: 'entering' })
  const linksOpened = useSignal(0)
  // Opening another link to the same room does not load the page again.
  useWindowEvent('hashchange', () => secretIn(location.hash) && linksOpened.value++)
  useLayoutEffect(() => {
    const life = new AbortController()
    void stay(app, id, takeSecret(), life.signal, (next) => {
      if (!life.signal.aborted) phase.value = next
    })
    return () => life.abort()
  }, [linksOpened.value])

  const current = phase.value
  switch (current.kind) {
    case 'entering':
      return <WaitingPage />
    case 'server-away':
      return <WaitingPage trouble={current.room.status.error} onRetry={() => current.room.connect()} />
    case 'inside':
      return <Workspace model={current.model} />
    case 'ended':
      return <EndedPage app={app} error={current.error} unsent={current.unsent} />
  }
}

async function stay(
  app: App,
  id: string,
  secret: Secret,
  signal: AbortSignal,
  show: (phase: Phase) => void,
): Promise<void> {
  const end = (error: unknown, unsent: number): void => {
    if (isRoomGone(error)) {
      app.memory.forget(id)
      void app.thumbnails.forget(id)
    }
    show({ kind: 'ended', error, unsent })
  }
  let stopWatching = (): void => {}
  const onAttempt = (room: Room): void => {
    stopWatching = room.on('status', ({ state }) => state === 'offline' && show({ kind: 'server-away', room }))
    signal.addEventListener('abort', () => void room.close())
  }

  show({ kind: 'entering' })
  try {
    const room = await signIn({ server: app.server, id, secret, memory: app.memory, signal, onAttempt })
    stopWatching()
    if (signal.aborted) return
    dropSecret()
    // Some browsers ask the user, so this is done only when an owner's token first comes to this one.
    if (secret.token && room.role === 'owner') app.persistStorage()
    const model = new RoomModel(app, room)
    show({ kind: 'inside', model })
    const { error, unsent } = await untilEnded(room)
    model.close()
    end(error, unsent)
  } catch (error) {
    end(error, 0)
  }
}

function untilEnded(room: Room): Promise<Room['status']> {
  return new Promise((resolve) => {
    if (room.status.state === 'ended') resolve(room.status)
    room.on('status', (status) => status.state === 'ended' && resolve(status))
  })
}
