import { RefreshCw } from 'lucide-preact'
import type { VNode } from 'preact'
import type { Role } from '../../../sdk/index.ts'
import { linkTo } from '../../app/links.ts'
import { useLoaded } from '../../app/use-loaded.ts'
import { resetLinks } from '../../model/actions.ts'
import type { ModelProps } from '../../model/room-model.ts'
import { Button } from '../../ui/button.tsx'
import { Dialog } from '../../ui/dialog.tsx'
import { Switch } from '../../ui/fields.tsx'
import { LinkField } from './link-field.tsx'

export function ShareDialog({ model }: ModelProps): VNode {
  const { hostname } = new URL(model.app.server)
  const isLoopback = /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname)
  return (
    <Dialog title="Share this room" onClose={() => model.show(undefined)}>
      {model.access.value.role === 'owner' ? <OwnerSharing model={model} /> : <GuestSharing model={model} />}
      {isLoopback && (
        <p class="footnote">
          Links to {hostname} open only on this computer. For others, start the server with <code>--host</code> and open
          it by its network address.
        </p>
      )}
    </Dialog>
  )
}

function OwnerSharing({ model }: ModelProps): VNode {
  const { room, app } = model
  const info = useLoaded(() => room.info(), [model.isOnline.value])
  const invites = info.value?.invites
  return (
    <>
      <InviteLink model={model} gives="editor" invite={invites?.editor} />
      <InviteLink model={model} gives="viewer" invite={invites?.viewer} />
      {info.failure && <p class="failure-text">{info.failure}</p>}
      <hr />
      <Switch
        label="Lock the room"
        hint="Only owners can draw while it is locked."
        on={model.access.value.locked}
        onChange={(locked) => app.notices.track(locked ? 'Locking' : 'Unlocking', () => room.setLocked(locked))}
      />
      <div class="setting">
        <span class="stacked">
          New links
          <small>If one got into the wrong hands.</small>
        </span>
        <Button icon={RefreshCw} onClick={() => resetLinks(model).then(info.reload)}>
          Reset links
        </Button>
      </div>
    </>
  )
}

function GuestSharing({ model }: ModelProps): VNode {
  const cameBy = model.app.memory.visitTo(model.room.id)?.cameBy
  if (!cameBy) return <p class="muted">Only the room’s owner has its links. Ask them to invite someone.</p>
  return (
    <>
      <InviteLink model={model} gives={cameBy.role} invite={cameBy.invite} />
      <p class="muted">This is the link that you came by. It works until the owner resets it.</p>
    </>
  )
}

function InviteLink({ model, gives, invite }: ModelProps & { readonly gives: Role; readonly invite?: string }): VNode {
  const { app, room } = model
  const isViewer = gives === 'viewer'
  return (
    <LinkField
      app={app}
      label={isViewer ? 'View link' : 'Edit link'}
      hint={`Anyone who has it can ${isViewer ? 'watch' : 'draw'}`}
      tone={isViewer ? 'outlined' : 'primary'}
      link={invite && linkTo(app.server, room.id, { invite })}
    />
  )
}
