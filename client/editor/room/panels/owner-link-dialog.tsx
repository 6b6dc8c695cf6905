import type { VNode } from 'preact'
import { expiryOf, linkTo } from '../../app/links.ts'
import { describeTime } from '../../app/wording.ts'
import type { ModelProps } from '../../model/room-model.ts'
import { Dialog } from '../../ui/dialog.tsx'
import { LinkField } from './link-field.tsx'

export function OwnerLinkDialog({ model }: ModelProps): VNode {
  const { app, room } = model
  const expiry = expiryOf(room.token)
  return (
    <Dialog title="Keep your owner link" onClose={() => model.show(undefined)}>
      <p class="muted">
        A browser can forget that this room is yours. This link makes you its owner again, on any device, so keep it in
        your notes or password manager.
      </p>
      <LinkField
        app={app}
        label="Owner link"
        hint="For you alone"
        tone="primary"
        link={linkTo(app.server, room.id, { token: room.token })}
      />
      {expiry && <p class="muted">It works until {describeTime(expiry)}. Come back here for a new one before then.</p>}
      <p class="footnote">
        <strong>Do not share it.</strong> Whoever has it can act as you and delete the room. To invite people, press
        Share.
      </p>
    </Dialog>
  )
}
