/** The module that each of the `Renderer`'s threads runs. Tasks that need sharp load it when they are first run. */

import { getPriority, setPriority } from 'node:os'
import { chooseAuthor } from '../erasure/choose-author.ts'
import { chooseRedaction } from '../erasure/choose-redaction.ts'
import { planOf } from '../erasure/plan.ts'
import { blackOut } from '../images/black-out.ts'
import { blankBase } from '../images/blank.ts'
import { hashedFile } from '../storage/hashed-file.ts'
import { draftEdits } from './edits.ts'
import { flatten } from './flatten.ts'
import { makePreviewCache } from './make-preview.ts'
import { entryPage, findEntries, findFill, findMosaic, survey } from './queries.ts'
import { ReplayCache } from './replay-cache.ts'
import { readRoom } from './room-reading.ts'
import { RoomReplay } from './room-replay.ts'
import { spoolBmp } from './spooled/spool-bmp.ts'
import { runTask, type TaskHost } from './task-runner.ts'
import type { Tasks } from './tasks.ts'
import type { Assignment } from './thread-messages.ts'
import { makeOverview } from './tiles/overview.ts'
import { warmUp } from './warm-up.ts'

/** A thread that shares a core with the event loop gets about a quarter of it. */
const NICENESS = 5

type Handlers = {
  [Name in keyof Tasks]: (input: Tasks[Name]['input'], host: TaskHost) => Promise<Tasks[Name]['output']>
}

let replays: ReplayCache | undefined

const tasks: Handlers = {
  async prepareBase({ upload, limits }) {
    const { prepareBase } = await import('../images/prepare-base.ts')
    const { width, height, image, original } = await prepareBase(upload, limits)
    return { width, height, image: hashedFile(image), ...(original && { original: hashedFile(original) }) }
  },
  blankBase: async ({ size, limits }) => ({ ...size, image: hashedFile(blankBase(size, limits)) }),
  flatten(input, host) {
    if ('update' in input) return flatten(new RoomReplay(input.update), input, host)
    replays ??= new ReplayCache(input.cacheBytes)
    return replays.use(
      input.version,
      input.width,
      host,
      async (replay) => (await spoolBmp(replay, input, host)) ?? flatten(replay, input, host),
    )
  },
  timelapse: async (input, host) => (await import('./timelapse/timelapse.ts')).makeTimelapse(input, host),
  text: async (input) => (await import('./text.ts')).drawText(input),
  fill: findFill,
  mosaic: findMosaic,
  survey: async (input) => survey(input),
  listEntries: async (input) => entryPage(input),
  plainEntries: async (input) => findEntries(input),
  edits: draftEdits,
  async planErasure({ update, task }) {
    const { entries } = readRoom(update)
    return planOf(entries, 'author' in task ? chooseAuthor(entries, task.author) : chooseRedaction(entries, task.area))
  },
  blackOut: async ({ image, parts }) => hashedFile(blackOut(image, parts)),
  overview: async ({ image }) => hashedFile(makeOverview(image)),
  tile: async (input) => (await import('./tiles/make-tile.ts')).makeTile(input),
  previewCache: makePreviewCache,
}

warmUp()

export function run(assignment?: Assignment): Promise<void> {
  giveWayToSockets()
  return runTask(tasks, assignment)
}

/** Only on Linux does a priority belong to the thread; elsewhere this would slow the whole process. */
function giveWayToSockets(): void {
  if (process.platform !== 'linux') return
  try {
    setPriority(Math.max(getPriority(), NICENESS))
  } catch {
    // A sandbox may forbid it, and the work is the same either way.
  }
}
