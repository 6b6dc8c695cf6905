import type { Save, Timelapse } from '../../shared/protocol/resources.ts'
import type { JobRecord } from '../storage/storage.ts'

/** A save or a timelapse as the API shows it. */
export function describeJob({
  id,
  status,
  author,
  createdAt,
  entries,
  progress,
  result,
  error,
  task,
}: JobRecord): Save & Partial<Timelapse> {
  const format = task.kind === 'timelapse' ? task.format : undefined
  return {
    id,
    status,
    author,
    createdAt: new Date(createdAt).toISOString(),
    entries,
    progress,
    ...result,
    ...(error && { error }),
    ...(format && { format }),
  }
}
