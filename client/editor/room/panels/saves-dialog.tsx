import { Download, Trash2 } from 'lucide-preact'
import type { VNode } from 'preact'
import { useEffect } from 'preact/hooks'
import type { Save } from '../../../sdk/index.ts'
import { describeBytes } from '../../app/wording.ts'
import { Button, IconButton } from '../../ui/button.tsx'
import { Dialog } from '../../ui/dialog.tsx'
import { useLoaded } from '../../ui/use-loaded.ts'
import { fetchFile, save } from '../actions.ts'
import type { ModelProps } from '../room-model.ts'

const RECHECK_MS = 1000

export function SavesDialog({ model }: ModelProps): VNode {
  const saves = useLoaded(() => model.room.saves(), [model.isOnline.value, model.savesMade.value])
  useEffect(() => {
    if (!saves.value?.some(({ status }) => status === 'queued' || status === 'running')) return undefined
    const timer = setTimeout(saves.reload, RECHECK_MS)
    return () => clearTimeout(timer)
  }, [saves.value])
  const latestFirst = saves.value?.toSorted((a, b) => b.createdAt.localeCompare(a.createdAt))
  return (
    <Dialog title="Earlier saves" onClose={() => model.show(undefined)}>
      {saves.failure && <p class="failure-text">{saves.failure}</p>}
      {latestFirst?.length === 0 && <p class="muted">None yet. A save keeps the picture exactly as it is now.</p>}
      <ul class="saves">
        {latestFirst?.map((earlier) => (
          <SaveRow key={earlier.id} model={model} earlier={earlier} onDeleted={saves.reload} />
        ))}
      </ul>
      {model.access.value.role !== 'viewer' && (
        <div class="dialog-actions">
          <Button tone="primary" onClick={() => save(model)}>
            Save now
          </Button>
        </div>
      )}
    </Dialog>
  )
}

function SaveRow({ model, earlier, onDeleted }: ModelProps & { readonly earlier: Save; onDeleted(): void }): VNode {
  const { room, app } = model
  const time = new Date(earlier.createdAt).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' })
  const remove = async (): Promise<void> => {
    const text = `The save of ${time} goes for everyone. The room’s history stays.`
    if (!(await app.prompts.confirm({ title: 'Delete this save?', text, action: 'Delete' }))) return
    await app.notices.track('Deleting the save', () => room.deleteSave(earlier.id))
    onDeleted()
  }
  return (
    <li>
      <span class="stacked">
        <strong>{time}</strong>
        <small>{describe(earlier)}</small>
      </span>
      {model.access.value.role === 'owner' && <IconButton icon={Trash2} label="Delete this save" onClick={remove} />}
      <IconButton
        icon={Download}
        label="Download"
        disabled={earlier.status !== 'done'}
        onClick={() => fetchFile(model, 'Downloading', () => room.downloadSave(earlier.id))}
      />
    </li>
  )
}

function describe({ status, fileName, width, height, bytes = 0, error }: Save): string {
  if (status === 'done') return `${fileName} · ${width} × ${height} · ${describeBytes(bytes)}`
  return status === 'failed' ? `Failed: ${error?.message}` : 'Being made'
}
