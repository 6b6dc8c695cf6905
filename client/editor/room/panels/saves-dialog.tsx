import { Download, FileImage, Film, Trash2 } from 'lucide-preact'
import type { VNode } from 'preact'
import { useEffect } from 'preact/hooks'
import type { Room, Save, Timelapse } from '../../../sdk/index.ts'
import { useLoaded } from '../../app/use-loaded.ts'
import { counted, describeBytes, describeTime } from '../../app/wording.ts'
import { fetchFile, save } from '../../model/actions.ts'
import type { ModelProps } from '../../model/room-model.ts'
import { Button, IconButton } from '../../ui/button.tsx'
import { Dialog } from '../../ui/dialog.tsx'

const RECHECK_MS = 1000
const KINDS = {
  save: { icon: FileImage, download: 'downloadSave', remove: 'deleteSave' },
  timelapse: { icon: Film, download: 'downloadTimelapse', remove: 'deleteTimelapse' },
} as const

type Job = (Save | Timelapse) & { readonly kind: keyof typeof KINDS }

export function SavesDialog({ model }: ModelProps): VNode {
  const jobs = useLoaded(() => latestFirst(model.room), [model.isOnline.value, model.savesMade.value])
  useEffect(() => {
    if (!jobs.value?.some(({ status }) => status === 'queued' || status === 'running')) return undefined
    const timer = setTimeout(jobs.reload, RECHECK_MS)
    return () => clearTimeout(timer)
  }, [jobs.value])
  return (
    <Dialog title="Saves and timelapses" onClose={() => model.show(undefined)}>
      {jobs.failure && <p class="failure-text">{jobs.failure}</p>}
      {jobs.value && <p class="muted">{summaryOf(jobs.value)}</p>}
      <ul class="saves">
        {jobs.value?.map((job) => (
          <JobRow key={job.id} model={model} job={job} onDeleted={jobs.reload} />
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

async function latestFirst(room: Room): Promise<Job[]> {
  const [saves, timelapses] = await Promise.all([room.saves(), room.timelapses()])
  return [
    ...saves.map((job): Job => ({ ...job, kind: 'save' })),
    ...timelapses.map((job): Job => ({ ...job, kind: 'timelapse' })),
  ].sort((a, b) => b.createdAt.localeCompare(a.createdAt))
}

function summaryOf(jobs: readonly Job[]): string {
  if (jobs.length === 0) return 'None yet. A save keeps the picture exactly as it is now.'
  const total = jobs.reduce((sum, { bytes = 0 }) => sum + bytes, 0)
  return `${counted(jobs.length, 'file')} on the server, ${describeBytes(total)} in all.`
}

function JobRow({ model, job, onDeleted }: ModelProps & { readonly job: Job; onDeleted(): void }): VNode {
  const { room, app } = model
  const { id, kind } = job
  const { icon: Icon, download, remove } = KINDS[kind]
  const { role } = model.access.value
  const mayDelete = role === 'owner' || (role === 'editor' && job.author === room.author)
  const time = describeTime(new Date(job.createdAt))
  const confirmAndDelete = async (): Promise<void> => {
    const text = `The ${kind} of ${time} goes for everyone. The room’s history stays.`
    if (!(await app.prompts.confirm({ title: `Delete this ${kind}?`, text, action: 'Delete' }))) return
    await app.notices.track(`Deleting the ${kind}`, () => room[remove](id))
    onDeleted()
  }
  return (
    <li>
      <Icon class="kind" size={18} strokeWidth={1.8} />
      <span class="stacked">
        <strong>{time}</strong>
        <small>{describe(job)}</small>
      </span>
      {mayDelete && <IconButton icon={Trash2} label={`Delete this ${kind}`} onClick={confirmAndDelete} />}
      <IconButton
        icon={Download}
        label="Download"
        disabled={job.status !== 'done'}
        onClick={() => fetchFile(model, 'Downloading', () => room[download](id))}
      />
    </li>
  )
}

function describe({ status, fileName, width, height, bytes = 0, error }: Job): string {
  if (status === 'done') return `${describeBytes(bytes)} · ${width} × ${height} · ${fileName}`
  return status === 'failed' ? `Failed: ${error?.message}` : 'Being made'
}
