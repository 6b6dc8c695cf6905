import type { Download, ExportOptions, TaskOptions } from '../../sdk/index.ts'
import { download, withContent } from '../app/files.ts'
import { goToNewRoom } from '../app/new-room.ts'
import { placeText } from '../tools/text.ts'
import type { Session } from './session.ts'

export async function fetchFile(
  session: Session,
  label: string,
  fetch: (task: Required<TaskOptions>) => Promise<Download>,
): Promise<void> {
  const { app } = session
  const file = await app.notices.track(whenOnline(session, label), async (task) => {
    await placeText(session)
    const fetched = await fetch(task)
    task.signal.throwIfAborted()
    return fetched
  })
  if (!file) return
  download(file)
  app.notices.tell(`Downloaded ${file.fileName}`)
}

/** A viewer may not add a save, but gets the same file as an export. */
export async function save(session: Session): Promise<void> {
  const { app, room } = session
  if (room.role === 'viewer') return exportPicture(session, { format: 'bmp' })
  // One that waits for the server will have all that is drawn until then.
  if (!session.isOnline.value && app.notices.isTracking(whenOnline(session, 'Saving'))) return
  await fetchFile(session, 'Saving', async (task) => {
    const { id } = await room.save(task).finally(() => session.savesMade.value++)
    return room.downloadSave(id)
  })
}

export function exportPicture(session: Session, options: Partial<ExportOptions>): Promise<void> {
  return fetchFile(session, 'Exporting', ({ signal }) => session.room.export({ ...options, signal }))
}

export function exportTimelapse(session: Session): Promise<void> {
  const { room } = session
  return fetchFile(session, 'Making the timelapse', async (task) => {
    const { id } = await room.timelapse({ format: 'gif', ...task })
    return room.downloadTimelapse(id)
  })
}

export async function replaceBase(session: Session, image: File): Promise<void> {
  const { app, room } = session
  if (!room.canDraw) {
    app.notices.fail('You can only view this room, so you cannot replace its image.')
    return
  }
  closeHistory(session)
  await app.notices.track(whenOnline(session, `Uploading ${image.name}`), (task) =>
    room.setBase(withContent(image), task),
  )
}

export function clearDoodles({ app: { notices }, room }: Session): void {
  notices.attempt(() =>
    notices.tell(room.clear() ? 'Doodles cleared. Undo brings them back.' : 'There are no doodles to clear.'),
  )
}

export async function continueInNewRoom(session: Session): Promise<void> {
  const { app, room } = session
  await placeText(session)
  await goToNewRoom(app, 'Making the new room', ({ createKey }) => room.continueInNewRoom({ createKey }))
}

export async function openHistory(session: Session): Promise<void> {
  const history = await session.app.notices.track('Loading the history', async ({ signal }) => {
    await placeText(session)
    const loaded = await session.room.history()
    if (signal.aborted) loaded.close()
    signal.throwIfAborted()
    return loaded
  })
  if (!history) return
  closeHistory(session)
  session.history.value = history
}

export function closeHistory({ history }: Session): void {
  const open = history.value
  history.value = undefined
  open?.close()
}

export async function resetLinks({ app, room }: Session, reason = ''): Promise<void> {
  const text = `${reason} After a reset, the links you have sent stop working. Everyone in the room stays.`
  if (!(await app.prompts.confirm({ title: 'Reset the links?', text, action: 'Reset' }))) return
  await app.notices.track('Resetting the links', () => room.rotateInvites())
}

export async function deleteRoom({ app, room }: Session): Promise<void> {
  const text = 'The picture, its history and its saves go for everyone. This cannot be undone.'
  if (!(await app.prompts.confirm({ title: 'Delete this room?', text, action: 'Delete room' }))) return
  await app.notices.track('Deleting the room', () => room.delete())
}

/** These calls wait for the connection only if there are entries to send first. Otherwise they fail at once. */
function whenOnline({ room: { status } }: Session, label: string): string {
  return status.state === 'offline' && status.unsent > 0 ? `${label} once the server is back` : label
}
