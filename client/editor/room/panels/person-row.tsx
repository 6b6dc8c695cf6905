import { Eye, EyeOff, UserX } from 'lucide-preact'
import type { VNode } from 'preact'
import type { Role } from '../../../sdk/index.ts'
import { initialsOf } from '../../app/names.ts'
import { counted, ROLE_NAMES } from '../../app/wording.ts'
import { resetLinks } from '../../model/actions.ts'
import { nameOf, type Person } from '../../model/people.ts'
import type { ModelProps } from '../../model/room-model.ts'
import { IconButton } from '../../ui/button.tsx'

interface PersonProps extends ModelProps {
  readonly person: Person
  onChanged(): Promise<void>
}

export function Avatar({ person }: { readonly person: Person }): VNode {
  return (
    <span
      class="avatar"
      style={{ '--person': person.color }}
      data-text={initialsOf(nameOf(person))}
      aria-hidden="true"
    />
  )
}

export function describe({ role, doodles = 0, reverted }: Person, withRole: boolean): string {
  const work = doodles === 0 ? 'no doodles' : counted(doodles, 'doodle')
  return [withRole && role && ROLE_NAMES[role], reverted ? `${work} reverted` : work].filter(Boolean).join(' · ')
}

export function PersonRow(props: PersonProps): VNode {
  const { model, person } = props
  const isOwner = model.access.value.role === 'owner'
  return (
    <li class={person.isHere ? 'person here' : 'person'} aria-label={nameOf(person)}>
      <Avatar person={person} />
      <div class="stacked">
        <strong>{nameOf(person)}</strong>
        <small>
          {person.isHere ? 'Here' : 'Away'} · {describe(person, !isOwner)}
        </small>
      </div>
      {isOwner && <OwnerControls {...props} />}
    </li>
  )
}

function OwnerControls({ model, person, onChanged }: PersonProps): VNode {
  const { room, app } = model
  const { author, role, reverted, isMember, doodles } = person
  // What they have drawn since a revert needs another.
  const restores = reverted && !doodles
  const change = async (label: string, work: () => unknown): Promise<void> => {
    await app.notices.track(label, async () => work())
    await onChanged()
  }
  const remove = async (): Promise<void> => {
    const text = 'They lose access at once. Their doodles stay, unless you revert them.'
    if (!(await app.prompts.confirm({ title: `Remove ${nameOf(person)}?`, text, action: 'Remove' }))) return
    const isRemoved = await app.notices.track('Removing', () => room.removeMember(author).then(() => true))
    await onChanged()
    if (isRemoved) await resetLinks(model, `${nameOf(person)} could join again by the old link.`)
  }
  return (
    <div class="row">
      {isMember && (
        <select
          aria-label="Role"
          value={role}
          onChange={({ currentTarget: { value } }) =>
            change('Changing the role', () => room.setRole(author, value as Role))
          }
        >
          {Object.entries(ROLE_NAMES).map(([value, label]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </select>
      )}
      <IconButton
        icon={restores ? Eye : EyeOff}
        label={restores ? 'Restore their work' : 'Revert their work'}
        disabled={doodles === undefined}
        onClick={() => change('Updating', () => (restores ? room.restore(author) : room.revert(author)))}
      />
      <IconButton icon={UserX} label="Remove from room" disabled={!isMember} onClick={remove} />
    </div>
  )
}
