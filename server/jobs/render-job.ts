import { readStateVector } from '../../shared/document/update.ts'
import { fileKeeper } from '../access/erasing.ts'
import { requireRoom } from '../access/require-room.ts'
import type { Limits } from '../limits.ts'
import type { Renderer } from '../render/renderer.ts'
import type { RoomFeed, RoomSource } from '../render/room-source.ts'
import { roomFeed } from '../rooms/room-feed.ts'
import type { Rooms } from '../rooms/rooms.ts'
import { fileNames, type JobRecord, type JobResult, type RenderTask, type Storage } from '../storage/storage.ts'
import { downloadName } from './file-name.ts'
import type { JobContext } from './job-runner.ts'
import { checkResultFits } from './result-limit.ts'

interface Dependencies {
  readonly storage: Storage
  readonly rooms: Rooms
  readonly renderer: Renderer
  readonly limits: Limits
}

/** Renders a save or a timelapse, and stores its file. */
export async function renderJob(
  { storage, rooms, renderer, limits }: Dependencies,
  { room, id, pin }: JobRecord,
  task: RenderTask,
  { priority, signal, onProgress }: JobContext,
): Promise<JobResult> {
  const keep = await fileKeeper(storage, room)
  const source = (): Promise<RoomSource> => rooms.pinnedSource(room, readStateVector(pin))
  const feed = (): Promise<RoomFeed> => roomFeed({ storage, rooms }, room, readStateVector(pin))
  const scheduling = { room, priority, signal }
  const rendered =
    task.kind === 'save'
      ? await renderer.flatten(feed, { format: 'bmp', hashed: true, ...scheduling })
      : await renderer.timelapse(source, { ...task, ...scheduling }, onProgress)
  const { bytes, width, height, name } = rendered
  const record = await requireRoom(storage, room)
  const { title } = record.access
  const fileName = downloadName({ title, name }, task.kind === 'save' ? '.bmp' : `-timelapse.${task.format}`)
  const pixelHash = 'pixelHash' in rendered ? rendered.pixelHash : undefined
  const result = { width, height, bytes: bytes.length, fileName, pixelHash }
  const file = { hash: rendered.hash as string, bytes }
  await checkResultFits({ storage, limits }, record, file)
  await keep(fileNames.job(id), file)
  return result
}
