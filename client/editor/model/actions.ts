import { CodoodleError, type CreatedRoom, type Download, type TaskOptions } from '../../sdk/index.ts'
import { download, withContent } from '../app/files.ts'
import { goToNewRoom } from '../app/new-room.ts'
import { counted } from '../app/wording.ts'
import type { RoomModel } from './room-model.ts'
import { placeText } from './text.ts'

/** The server's limit. */
const MAX_TITLE_LENGTH = 120

export async function fetchFile(
  model: RoomModel,
  label: string,
  fetch: (task: Required<TaskOptions>) => Promise<Download>,
): Promise<void> {
  const { app } = model
  const file = await app.notices.track(whenOnline(model, label), async (task) => {
    await placeText(model)
    const fetched = await fetch(task)
    task.signal.throwIfAborted()
    return fetched
  })
  if (!file) return
  download(file)
  app.notices.tell(`Downloaded ${file.fileName}`)
}

/** A viewer may not add a save, but gets the same file as an export. */
export async function save(model: RoomModel): Promise<void> {
  const { app, room } = model
  if (room.role === 'viewer')
    return fetchFile(model, 'Exporting', ({ signal }) => room.export({ format: 'bmp', signal }))
  // One that waits for the server will have all that is drawn until then.
  if (!model.isOnline.value && app.notices.isTracking(whenOnline(model, 'Saving'))) return
  await fetchFile(model, 'Saving', async (task) => {
    const made = await keepOnServer(model, room.save(task))
    model.lastSave.value = made
    return room.downloadSave(made.id)
  })
}

export function exportTimelapse(model: RoomModel): Promise<void> {
  const { room } = model
  return fetchFile(model, 'Making the timelapse', async (task) => {
    const { id } = await keepOnServer(model, room.timelapse({ format: 'gif', ...task }))
    return room.downloadTimelapse(id)
  })
}

/** When the room has no space left for a save or a timelapse, shows the list in which to delete some. */
async function keepOnServer<Job>(model: RoomModel, job: Promise<Job>): Promise<Job> {
  try {
    return await job
  } catch (error) {
    if (error instanceof CodoodleError && error.code === 'room-full') model.show('saves')
    throw error
  } finally {
    model.savesMade.value++
  }
}

export async function replaceBase(model: RoomModel, image: File): Promise<void> {
  const { app, room } = model
  if (!room.canDraw) {
    app.notices.fail('You can only view this room, so you cannot replace its image.')
    return
  }
  closeHistory(model)
  await app.notices.track(whenOnline(model, `Uploading ${image.name}`), (task) =>
    room.setBase(withContent(image), task),
  )
}

export function clearDoodles({ app: { notices }, room }: RoomModel): void {
  notices.attempt(() =>
    notices.tell(room.clear() ? 'Doodles cleared. Undo brings them back.' : 'There are no doodles to clear.'),
  )
}

export async function continueInNewRoom(model: RoomModel): Promise<void> {
  const { app, room } = model
  await placeText(model)
  const create = async ({ createKey }: { readonly createKey?: string }): Promise<CreatedRoom> => {
    const created = await room.continueInNewRoom({ createKey })
    await room.moveHeld(created).catch((error) => app.notices.fail(error))
    return created
  }
  const mayLeave = async (): Promise<boolean> =>
    room.held.length === 0 ||
    app.prompts.confirm({
      title: `Go on without ${counted(room.held.length, 'change')}?`,
      text: 'What could not be taken along stays with this room, in this browser. The new room is under “Your rooms”.',
      action: 'Go on',
    })
  await goToNewRoom(app, 'Making the new room', create, mayLeave)
}

export async function openHistory(model: RoomModel): Promise<void> {
  const history = await model.app.notices.track('Loading the history', async ({ signal }) => {
    await placeText(model)
    const loaded = await model.room.history()
    if (signal.aborted) loaded.close()
    signal.throwIfAborted()
    return loaded
  })
  if (!history) return
  closeHistory(model)
  model.history.value = history
}

export function closeHistory({ history }: RoomModel): void {
  const open = history.value
  history.value = undefined
  open?.close()
}

export async function renameRoom({ app, room }: RoomModel): Promise<void> {
  const title = await app.prompts.ask({
    title: 'Rename the room',
    text: 'Everyone in the room sees its title, and downloads are named after it.',
    field: { label: 'Title', defaultValue: room.title, maxLength: MAX_TITLE_LENGTH },
    action: 'Rename',
  })
  if (title !== undefined) await app.notices.track('Renaming', () => room.setTitle(title))
}

export async function resetLinks({ app, room }: RoomModel, reason = ''): Promise<void> {
  const text = `${reason} After a reset, the links you have sent stop working. Everyone in the room stays.`
  if (!(await app.prompts.confirm({ title: 'Reset the links?', text, action: 'Reset' }))) return
  await app.notices.track('Resetting the links', () => room.rotateInvites())
}

export async function deleteRoom({ app, room }: RoomModel): Promise<void> {
  const text = 'The picture, its history and its saves go for everyone. This cannot be undone.'
  if (!(await app.prompts.confirm({ title: 'Delete this room?', text, action: 'Delete room' }))) return
  await app.notices.track('Deleting the room', () => room.delete())
}

/** These calls wait for the connection only if there are entries to send first. Otherwise they fail at once. */
function whenOnline({ room: { status } }: RoomModel, label: string): string {
  return status.state === 'offline' && status.unsent > 0 ? `${label} once the server is back` : label
}
