import type { VNode } from 'preact'
import { useLoaded } from '../../app/use-loaded.ts'
import { isUnreachable } from '../../app/wording.ts'
import { gatherPeople } from '../../model/people.ts'
import type { ModelProps } from '../../model/room-model.ts'
import { IconButton } from '../../ui/button.tsx'
import { TextInput } from '../../ui/fields.tsx'
import { Popover } from '../../ui/popover.tsx'
import { Avatar, describe, PersonRow } from './person-row.tsx'

const MAX_AVATARS = 3
const MAX_NAME_LENGTH = 40

export function PeopleButton({ model }: ModelProps): VNode {
  const { room } = model
  const others = gatherPeople(model.peers.value).filter(({ author }) => author !== room.author)
  const here = [{ author: room.author, name: model.name.value, color: room.color }, ...others]
  const shown = here.length > MAX_AVATARS + 1 ? here.slice(0, MAX_AVATARS) : here
  return (
    <Popover
      label="People"
      kind="dialog"
      place="below-end"
      opener={(opener) => (
        <IconButton {...opener} class="avatars" label={`People: ${others.length > 0 ? here.length : 'only you'} here`}>
          {shown.map((person) => (
            <Avatar key={person.author} person={person} />
          ))}
          {shown.length < here.length && <span class="avatar more" data-text={`+${here.length - shown.length}`} />}
        </IconButton>
      )}
    >
      <PeoplePanel model={model} />
    </Popover>
  )
}

function PeoplePanel({ model }: ModelProps): VNode {
  const { room } = model
  const { role } = model.access.value
  const peers = model.peers.value
  const members = useLoaded(async () => {
    await model.readContributors()
    return role === 'owner' ? room.members() : []
  }, [role, peers.length, model.isOnline.value])
  const people = gatherPeople(peers, model.contributors.value, members.value)
  const others = people.filter(({ author }) => author !== room.author)
  const me = {
    ...people.find(({ author }) => author === room.author),
    author: room.author,
    name: model.name.value,
    color: room.color,
    role,
  }
  return (
    <div class="people">
      <div class="person">
        <Avatar person={me} />
        <div class="stacked">
          <NameField model={model} />
          <small>You · {describe(me, true)}</small>
        </div>
      </div>
      <hr />
      <ul>
        {others.map((person) => (
          <PersonRow key={person.author} model={model} person={person} onChanged={members.reload} />
        ))}
      </ul>
      {others.length === 0 && (
        <p class="muted empty">Nobody else yet.{model.app.options.value.share && ' Press Share to invite someone.'}</p>
      )}
      {members.failure && <p class="failure-text empty">{members.failure}</p>}
    </div>
  )
}

function NameField({ model: { room, app, name } }: ModelProps): VNode {
  const rename = (field: HTMLInputElement): void => {
    const wanted = field.value.trim() || name.value
    field.value = wanted
    if (wanted === name.value) return
    name.value = wanted
    app.memory.name = wanted
    // A name chosen offline is sent on return.
    room.rename(wanted).catch((error: unknown) => isUnreachable(error) || app.notices.fail(error))
  }
  return (
    <TextInput
      class="name-field"
      aria-label="Your name"
      autocomplete="nickname"
      maxLength={MAX_NAME_LENGTH}
      defaultValue={name.value}
      readOnly={!room.canRename}
      onChange={(event) => rename(event.currentTarget)}
    />
  )
}
