import type { Logger } from 'pino'
import { readStateVector } from '../../shared/document/update.ts'
import { CodoodleError } from '../../shared/errors.ts'
import type { Renderer } from '../render/renderer.ts'
import type { RoomSource } from '../render/room-source.ts'
import type { Rooms } from '../rooms/rooms.ts'
import {
  fileNames,
  type HashedFile,
  type JobId,
  type JobRecord,
  type JobResult,
  type Storage,
} from '../storage/storage.ts'
import { downloadName } from './file-name.ts'

const TRIES_WITH_A_CRASHED_WORKER = 3
const PROGRESS_MS = 200
/** These say nothing about the job, which stays unfinished and is run again. */
const PASSING_FAULTS = new Set(['storage-failed', 'shutting-down', 'busy'])

interface Dependencies {
  readonly storage: Storage
  readonly rooms: Rooms
  readonly renderer: Renderer
  readonly log: Logger
}

/** Carries a save or a timelapse to its end. A job's pin fixes its result, so running it twice does no harm. */
export class JobRunner {
  private readonly dependencies: Dependencies

  constructor(dependencies: Dependencies) {
    this.dependencies = dependencies
  }

  /** Rejects if the job should be tried again. */
  async run(id: JobId): Promise<void> {
    const { storage, log } = this.dependencies
    try {
      const job = await storage.job(id)
      if (job && (await storage.updateJob(id, { status: 'running', progress: 0 }))) await this.finish(job)
    } catch (error) {
      const { code, message } =
        error instanceof CodoodleError ? error : { code: 'internal-error', message: 'The job failed.' }
      if (code === 'room-not-found' || code === 'room-deleted') return
      if (code === 'shutting-down') throw error
      log.error({ ...id, err: error }, 'job failed')
      const passing = PASSING_FAULTS.has(code)
      await storage.updateJob(id, { status: passing ? 'queued' : 'failed', progress: 0, error: { code, message } })
      if (passing) throw error
    }
  }

  /** The file is whole on disk before the job says that it is done. */
  private async finish(job: JobRecord): Promise<void> {
    const { storage } = this.dependencies
    const { file, result } = await this.renderDespiteCrashes(job)
    await storage.putFile(job.room, fileNames.job(job.id), file)
    if (await storage.updateJob(job, { status: 'done', progress: 1, result })) return
    if (!(await storage.job(job))) await storage.deleteFile(job.room, fileNames.job(job.id))
  }

  private async renderDespiteCrashes(job: JobRecord): Promise<{ file: HashedFile; result: JobResult }> {
    for (let tries = 1; ; tries++) {
      try {
        return await this.render(job)
      } catch (error) {
        const crashed = error instanceof CodoodleError && error.code === 'worker-failed'
        if (!crashed || tries === TRIES_WITH_A_CRASHED_WORKER) throw error
      }
    }
  }

  private async render(job: JobRecord): Promise<{ file: HashedFile; result: JobResult }> {
    const { rooms, renderer } = this.dependencies
    const { task } = job
    const source = (): Promise<RoomSource> => rooms.pinnedSource(job.room, readStateVector(job.pin))
    const rendered =
      task.kind === 'save'
        ? await renderer.flatten(source, { format: 'bmp', hashed: true })
        : await renderer.timelapse(source, task, this.progressOf(job))
    const { bytes, width, height } = rendered
    const title = (await this.dependencies.storage.room(job.room))?.access.title
    const fileName = downloadName(
      { title, name: rendered.name },
      task.kind === 'save' ? '.bmp' : `-timelapse.${task.format}`,
    )
    const pixelHash = 'pixelHash' in rendered ? rendered.pixelHash : undefined
    return {
      file: { hash: rendered.hash as string, bytes },
      result: { width, height, bytes: bytes.length, fileName, pixelHash },
    }
  }

  private progressOf(job: JobId): (progress: number) => void {
    let notedAt = 0
    return (progress) => {
      if (performance.now() - notedAt < PROGRESS_MS) return
      notedAt = performance.now()
      // Losing a progress report costs nothing, and a failing store shows when the result is written.
      this.dependencies.storage.updateJob(job, { status: 'running', progress }).catch(() => {})
    }
  }
}
