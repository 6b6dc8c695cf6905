import { Eye, EyeOff, Lock } from 'lucide-preact'
import type { VNode } from 'preact'
import type { Layer } from '../../../sdk/index.ts'
import { FIRST_LAYER, nameOfLayer } from '../../model/layers.ts'
import { gatherPeople, nameOf } from '../../model/people.ts'
import type { ModelProps } from '../../model/room-model.ts'
import { mayChange } from '../../selection/layer-permissions.ts'
import { IconButton } from '../../ui/button.tsx'
import { Avatar } from '../panels/person-row.tsx'
import { BLEND_NAMES } from './layer-settings.tsx'
import { LayerThumbnail } from './layer-thumbnail.tsx'

const MOST_AVATARS = 3

export function LayerRow({ model, layer }: ModelProps & { readonly layer: Layer }): VNode {
  const { layers, room } = model
  const { id, hidden, locked, blend, opacity } = layer
  const name = nameOfLayer(layer)
  const people = gatherPeople(
    model.peers.value.filter((peer) => peer.role !== 'viewer' && (peer.layer ?? FIRST_LAYER) === id),
  )
  const here = people.length > 0 ? `${people.map(nameOf).join(', ')} here` : undefined
  const look = [blend !== 'normal' && BLEND_NAMES[blend], opacity < 1 && `${Math.round(100 * opacity)}%`]
  return (
    <li class={hidden ? 'layer hidden-layer' : 'layer'}>
      <button
        type="button"
        class="layer-choice"
        aria-label={[name, ...look, locked && 'locked', here].filter(Boolean).join(', ')}
        aria-pressed={layers.active.value.id === id}
        title={here}
        onClick={() => layers.choose(id)}
      >
        <LayerThumbnail room={room} layer={id} />
        <span class="stacked">
          <bdi>{name}</bdi>
          {look.some(Boolean) && <small>{look.filter(Boolean).join(', ')}</small>}
        </span>
        {locked && <Lock size={14} />}
        {people.slice(0, MOST_AVATARS).map((person) => (
          <Avatar key={person.author} person={person} />
        ))}
      </button>
      <IconButton
        icon={hidden ? EyeOff : Eye}
        label={`${hidden ? 'Show' : 'Hide'} ${name}`}
        disabled={!model.canDraw.value || !mayChange(room, layer)}
        onClick={() => layers.change(layer, { hidden: !hidden })}
      />
    </li>
  )
}
