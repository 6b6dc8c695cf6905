import { fileKeeper } from '../access/erasing.ts'
import { requireRoom } from '../access/require-room.ts'
import type { ErasurePlan } from '../erasure/plan.ts'
import { keepSuccessor } from '../pyramid/successors.ts'
import type { Renderer } from '../render/renderer.ts'
import { joinLog, readRecords } from '../rooms/room-log.ts'
import type { Rooms } from '../rooms/rooms.ts'
import { codeOf } from '../storage/failures.ts'
import { type ErasureTask, fileNames, type JobId, type RoomRecord, type Storage } from '../storage/storage.ts'
import type { JobContext } from './job-runner.ts'
import { rewriteLog } from './rewrite-log.ts'

interface Dependencies {
  readonly storage: Storage
  readonly rooms: Rooms
  readonly renderer: Renderer
}

/** One try at an erasure. It may be cut short anywhere, and run again or twice: only `finishErasure` changes the room. */
export async function eraseJob(
  dependencies: Dependencies,
  job: JobId,
  task: ErasureTask,
  context: JobContext,
): Promise<undefined> {
  const { storage, rooms } = dependencies
  const record = await requireRoom(storage, job.room)
  if (record.access.erasing === job.id) await rewriteRoom(dependencies, job, record, task, context)
  await rooms.accessChanged(job.room)
  if (!('isOneOfMany' in task && task.isOneOfMany)) await storage.scrub()
}

async function rewriteRoom(
  dependencies: Dependencies,
  job: JobId,
  { id: room, entries }: RoomRecord,
  task: ErasureTask,
  { priority, signal }: JobContext,
): Promise<void> {
  const { storage, renderer } = dependencies
  const scheduling = { room, priority, signal }
  const log = await readRecords(storage, room, entries)
  const plan = await renderer.planErasure(() => joinLog(log), task, scheduling)
  const keep = await fileKeeper(storage, room)
  for (const image of plan.images) await keep(fileNames.image(image.hash), image)
  const { successors, damaged } = await blackOutImages(dependencies, plan, scheduling)
  // Blacking out one image may give another that the room had, which then stays.
  const staying = new Set(successors.values())
  const images = [...plan.orphans, ...damaged, ...successors.keys()].filter((hash) => !staying.has(hash))
  await storage.finishErasure(job, { ...(await rewriteLog(log, plan, successors)), files: images.map(fileNames.image) })
}

/** One at a time, since a room's images together may not fit in memory. Nothing names the new ones yet. */
async function blackOutImages(
  { storage, renderer }: Dependencies,
  { blackouts }: ErasurePlan,
  scheduling: Pick<JobContext, 'priority' | 'signal'> & { readonly room: string },
): Promise<{ successors: Map<string, string>; damaged: string[] }> {
  const { room } = scheduling
  const keep = await fileKeeper(storage, room)
  const successors = new Map<string, string>()
  const damaged: string[] = []
  for (const [hash, parts] of blackouts) {
    const image = await storage.readFile(room, fileNames.image(hash)).catch((error) => {
      if (codeOf(error) !== 'room-damaged') throw error
    })
    if (!image) {
      // It can never be blacked out, and what is left of it may hold the covered pixels.
      damaged.push(hash)
      continue
    }
    const file = await renderer.blackOut(image, parts, scheduling)
    if (file.hash === hash) continue
    await keep(fileNames.image(file.hash), file)
    await keepSuccessor(keep, hash, file.hash)
    successors.set(hash, file.hash)
  }
  return { successors, damaged }
}
