import { readStateVector } from '../../shared/document/update.ts'
import { fileKeeper } from '../access/erasing.ts'
import { requireRoom } from '../access/require-room.ts'
import type { Limits } from '../limits.ts'
import type { Renderer } from '../render/renderer.ts'
import type { RoomFeed, RoomSource } from '../render/room-source.ts'
import { Spooling } from '../render/spooled/spooling.ts'
import { roomFeed } from '../rooms/room-feed.ts'
import type { Rooms } from '../rooms/rooms.ts'
import { rowOf } from '../storage/files/pieces.ts'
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
  const spooling = new Spooling(storage, room, () => storage.openSpool())
  try {
    const rendered =
      task.kind === 'save'
        ? await renderer.flattenFeed(feed, spooling, { format: 'bmp', hashed: true, ...scheduling })
        : await renderer.timelapse(source, { ...task, ...scheduling }, onProgress)
    const { width, height, name } = rendered
    const record = await requireRoom(storage, room)
    const { title } = record.access
    const fileName = downloadName({ title, name }, task.kind === 'save' ? '.bmp' : `-timelapse.${task.format}`)
    const pixelHash = 'pixelHash' in rendered ? rendered.pixelHash : undefined
    const file =
      'bytes' in rendered ? { hash: rendered.hash as string, bytes: rendered.bytes } : await spooling.file(rendered)
    const row = rowOf(file)
    await checkResultFits({ storage, limits }, record, row)
    await keep(fileNames.job(id), file)
    return { width, height, bytes: row.size, fileName, pixelHash }
  } finally {
    await spooling.close()
  }
}
