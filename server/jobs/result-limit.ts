/** The `roomJobBytes` limit. Equal files are stored once, so a second save of the same picture always fits. */
import { CodoodleError } from '../../shared/errors.ts'
import type { Limits } from '../limits.ts'
import type { FileRow } from '../storage/rows.ts'
import { fileNames, type JobRecord, type RoomRecord, type Storage } from '../storage/storage.ts'

interface Dependencies {
  readonly storage: Storage
  readonly limits: Pick<Limits, 'roomJobBytes'>
}

/**
 * Refuses a job before it is queued if it is not expected to fit after the room's `unfinished` others. `saveBytes` is the
 * size of a save. A timelapse's is not known until it is made.
 */
export async function checkJobMayFit(
  { storage, limits }: Dependencies,
  room: RoomRecord,
  job: JobRecord,
  { saveBytes, unfinished }: { readonly saveBytes: number; readonly unfinished: number },
): Promise<void> {
  const free = limits.roomJobBytes - room.jobBytes
  if (job.task.kind !== 'save') {
    if (free <= 0) throw noSpace(limits, room)
    return
  }
  if ((unfinished + 1) * saveBytes <= free) return
  // The log only grows, so saves of as many entries are of the same picture.
  const saves = (await storage.jobs(room.id)).filter(({ task, status }) => task.kind === 'save' && status !== 'failed')
  if (saves.some(({ entries }) => entries === job.entries)) return
  const pending = new Set(saves.filter(({ status }) => status !== 'done').map(({ entries }) => entries))
  if ((pending.size + 1) * saveBytes > free) throw noSpace(limits, room)
}

export async function checkResultFits(
  { storage, limits }: Dependencies,
  room: RoomRecord,
  { hash, size }: FileRow,
): Promise<void> {
  if (room.jobBytes + size <= limits.roomJobBytes) return
  // An unfinished job may have stored its file already: an equal one that runs beside this, or an earlier try.
  const jobs = await storage.jobs(room.id)
  for (const { id } of jobs.filter(({ result }) => (result?.bytes ?? size) === size).reverse()) {
    if ((await storage.statFile(room.id, fileNames.job(id)))?.hash === hash) return
  }
  throw noSpace(limits, room)
}

function noSpace({ roomJobBytes }: Dependencies['limits'], { jobBytes }: RoomRecord): CodoodleError {
  return new CodoodleError(
    'room-full',
    `The room's saves and timelapses take ${jobBytes} bytes, and another would pass the roomJobBytes limit of ${roomJobBytes}. Delete some, or export the picture instead. Drawing is not affected.`,
  )
}
