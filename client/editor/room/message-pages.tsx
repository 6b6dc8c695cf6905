import { Link2Off, LoaderCircle, Lock, type LucideIcon, ServerOff, Trash2, TriangleAlert, UserX } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { CodoodleError } from '../../sdk/index.ts'
import type { AppProps } from '../app/app.ts'
import { counted } from '../app/wording.ts'
import { Button } from '../ui/button.tsx'
import { Main } from '../ui/main.tsx'

interface Message {
  readonly icon: LucideIcon
  readonly title: string
  readonly text: string
}

const BAD_LINK: Message = {
  icon: Link2Off,
  title: 'This link does not work',
  text: 'It may be cut short, or the owner may have reset the room’s links. Ask for a new one.',
}

const ENDINGS: Record<string, Message | undefined> = {
  'invalid-invite': BAD_LINK,
  'invalid-token': BAD_LINK,
  'wrong-room': BAD_LINK,
  'token-expired': { ...BAD_LINK, title: 'This link has expired', text: 'Ask the room’s owner for a new one.' },
  'missing-token': {
    icon: Link2Off,
    title: 'You need an invitation',
    text: 'This address alone lets nobody in. Ask someone in the room to press Share and send you the link.',
  },
  'room-deleted': {
    icon: Trash2,
    title: 'This room was deleted',
    text: 'Its owner removed it, with its picture and its saves.',
  },
  'room-not-found': {
    icon: Link2Off,
    title: 'There is no such room',
    text: 'It may have been deleted, or the link may be mistyped.',
  },
  'member-removed': { icon: UserX, title: 'You are no longer in this room', text: 'Its owner removed you.' },
  'room-locked': { icon: Lock, title: 'This room is locked', text: 'Ask its owner to unlock it, then reload.' },
}

/** These speak of links, which a host's users never see. */
const ABOUT_LINKS = /^(invalid-|wrong-room|token-expired|missing-token|room-not-found)/

export function EndedPage({
  app,
  error,
  unsent,
}: AppProps & { readonly error: unknown; readonly unsent: number }): VNode {
  const { isWholePage } = app.scope
  const code = error instanceof CodoodleError ? error.code : ''
  const known = isWholePage || !ABOUT_LINKS.test(code) ? ENDINGS[code] : undefined
  const text = error instanceof Error ? error.message : String(error)
  return (
    <MessagePage {...(known ?? { icon: TriangleAlert, title: 'The room could not be opened', text })}>
      {unsent > 0 && <p class="muted">{counted(unsent, 'change')} of yours never reached the server.</p>}
      {isWholePage && (
        <a class="button primary" href={app.server}>
          Go to your rooms
        </a>
      )}
    </MessagePage>
  )
}

interface WaitingProps {
  readonly trouble?: CodoodleError
  onRetry?(): void
}

export function WaitingPage({ trouble, onRetry }: WaitingProps): VNode {
  if (!onRetry) {
    return (
      <Main class="message-page arriving" aria-busy="true">
        <LoaderCircle class="spinning" size={28} />
        <p class="muted">Opening the room…</p>
      </Main>
    )
  }
  const reason = trouble && trouble.code !== 'unreachable' ? `${trouble.message} ` : ''
  const text = `${reason}The editor keeps trying, and opens the room as soon as it can.`
  return (
    <MessagePage icon={ServerOff} title="The server is not answering" text={text}>
      <Button onClick={onRetry}>Try now</Button>
    </MessagePage>
  )
}

/** For an element that has not been given its room or token yet. */
export function UnsetPage({ missing }: { readonly missing: string }): VNode {
  return (
    <div class="message-page arriving">
      <p class="muted">Waiting for a {missing}…</p>
    </div>
  )
}

function MessagePage({ icon: Icon, title, text, children }: Message & { readonly children: ComponentChildren }): VNode {
  return (
    <Main class="message-page">
      <span class="message-icon">
        <Icon size={28} strokeWidth={1.7} />
      </span>
      <div class="column" role="alert">
        <h1>{title}</h1>
        <p class="muted">{text}</p>
      </div>
      {children}
    </Main>
  )
}
