import { CloudAlert, CloudCheck, CloudOff, CloudUpload, LoaderCircle, Lock, type LucideIcon } from 'lucide-preact'
import type { VNode } from 'preact'
import type { Status } from '../../../sdk/index.ts'
import { withCommas } from '../../app/wording.ts'
import type { ModelProps } from '../../model/room-model.ts'

interface Report {
  readonly icon: LucideIcon
  readonly text: string
  readonly detail: string
}

export function StatusChip({ model }: ModelProps): VNode {
  const status = model.status.value
  const { icon: Icon, text, detail } = reportOf(status, model.hasLoaded.value, model.held.value.length)
  const isOffline = status.state === 'offline'
  return (
    <>
      {/* It changes twice with every stroke, so only trouble is read out. */}
      <span class={isOffline ? 'status trouble' : 'status'} role="status" aria-live={isOffline ? 'polite' : 'off'}>
        <Icon size={16} class={Icon === LoaderCircle ? 'spinning' : ''} />
        <span class="status-text">{text}</span>
        <span class="tooltip" aria-hidden="true">
          {detail}
        </span>
      </span>
      {model.access.value.locked && (
        <span class="status">
          <Lock size={14} />
          <span class="status-text">Locked</span>
        </span>
      )}
    </>
  )
}

function reportOf({ state, unsent, error }: Status, hasLoaded: boolean, held: number): Report {
  const backlog = unsent > 0 ? ` · ${withCommas(unsent)} unsent` : ''
  switch (state) {
    case 'online':
      if (!hasLoaded) return { icon: LoaderCircle, text: `Loading${backlog}`, detail: 'The image is on its way' }
      if (held > 0 && unsent === 0) {
        const detail = 'The server refused them, and this browser keeps them. The rest is stored'
        return { icon: CloudAlert, text: `${withCommas(held)} not stored`, detail }
      }
      return unsent > 0
        ? { icon: CloudUpload, text: 'Storing…', detail: 'Your latest changes are on their way' }
        : { icon: CloudCheck, text: 'Stored', detail: 'All you drew is safe on the server' }
    case 'connecting':
      return { icon: LoaderCircle, text: `Connecting${backlog}`, detail: 'You can draw meanwhile' }
    case 'syncing':
      return { icon: LoaderCircle, text: `Syncing${backlog}`, detail: 'You can draw meanwhile' }
    case 'offline':
    case 'ended': {
      const reason = error && error.code !== 'unreachable' ? `${error.message} ` : ''
      return { icon: CloudOff, text: `Offline${backlog}`, detail: `${reason}Keep drawing: it is sent on your return.` }
    }
  }
}
