/** The ways out for the picture: a download, the clipboard and the share sheet. */
import { download } from '../../app/files.ts'
import type { Notices } from '../../app/notices.ts'
import { isUnreachable } from '../../app/wording.ts'
import type { RoomModel } from '../../model/room-model.ts'
import { placeText } from '../../model/text.ts'
import { exportLocally, type PictureFile, type PictureFormat } from './local-export.ts'

interface PictureOptions {
  readonly format: PictureFormat
  readonly layer?: 'doodle'
  /** The moment that the history shows, if it is open. */
  readonly asShown?: boolean
}

export async function exportPicture(model: RoomModel, options: PictureOptions): Promise<void> {
  const file = await makeFile(model, 'Exporting', options)
  if (!file) return
  download(file)
  report(model.app.notices, `Downloaded ${file.fileName}`, file)
}

/** Only the server makes this one. */
export async function exportLayers(model: RoomModel): Promise<void> {
  const { notices } = model.app
  await notices.track('Exporting', async ({ signal }) => {
    await placeText(model)
    const file = await unlessAway(model, signal, (signal) => model.room.export({ format: 'ora', signal }))
    if (!file) return notices.fail('Layers can be exported once the server is back. A PNG can be exported now.')
    download(file)
    notices.tell(`Downloaded ${file.fileName}`)
  })
}

export async function copyPicture(model: RoomModel): Promise<void> {
  const { notices } = model.app
  if (notices.isTracking('Copying')) return
  if (!navigator.clipboard?.write) {
    notices.fail('This browser cannot copy a picture here. That takes a secure (https) page. Export it instead.')
    return
  }
  const making = makeFile(model, 'Copying', { format: 'png', asShown: true })
  const copy = async (): Promise<void> => {
    const png = making.then((file) => (file ? fileOf(file) : Promise.reject(new Error('There is no picture to copy.'))))
    png.catch(() => {})
    await navigator.clipboard.write([new ClipboardItem({ 'image/png': png })])
    report(notices, 'Copied the picture', await making)
  }
  // Safari allows the write only within the key press or click, so it begins at once, with a promise of the bytes.
  await copy().catch(async () => (await making) && offerAgain(notices, 'Copy', copy))
}

export function canSendPicture(): boolean {
  const files = [new File([], 'picture.png', { type: 'image/png' })]
  return navigator.canShare?.({ files }) ?? false
}

export async function sendPicture(model: RoomModel): Promise<void> {
  const { notices } = model.app
  const file = await makeFile(model, 'Exporting', { format: model.suitedFormat.value, asShown: true })
  if (!file) return
  const send = async (): Promise<void> => {
    try {
      await navigator.share({ files: [fileOf(file)] })
      if (file.caveat) report(notices, 'Sent the picture', file)
    } catch (error) {
      const isCancelled = error instanceof DOMException && error.name === 'AbortError'
      if (!isCancelled) throw error
    }
  }
  await send().catch(() => offerAgain(notices, 'Send', send))
}

/** A slow export outlives the gesture that the browser asks for, and a press on this offer is a new one. */
function offerAgain(notices: Notices, action: string, run: () => Promise<void>): void {
  const fail = (): void => notices.fail(`The browser would not ${action.toLowerCase()} the picture. Export it instead.`)
  notices.offer({ text: 'The picture is ready.', action, run: () => void run().catch(fail) })
}

function report(notices: Notices, outcome: string, file: PictureFile | undefined): void {
  if (file?.caveat) notices.warn(`${outcome}. ${file.caveat}`)
  else notices.tell(outcome)
}

function fileOf({ bytes, fileName, type }: PictureFile): File {
  return new File([bytes], fileName, { type })
}

/** Gives `undefined` if it was cancelled, or failed, having said why. */
function makeFile(
  model: RoomModel,
  label: string,
  { format, layer, asShown }: PictureOptions,
): Promise<PictureFile | undefined> {
  const { room } = model
  const history = asShown ? model.history.value : undefined
  return model.app.notices.track(label, async ({ signal }) => {
    await placeText(model)
    const stem = room.title ?? room.baseName?.replace(/\.[a-z\d]{1,5}$/i, '') ?? 'codoodle'
    const file =
      (await unlessAway(model, signal, (signal) => room.export({ format, layer, upto: history?.position, signal }))) ??
      (await exportLocally(history ?? room, { format, layer, stem, signal }))
    signal.throwIfAborted()
    return file
  })
}

/** Gives `undefined` if the server is away, or goes away meanwhile, where the SDK would wait for its return. */
async function unlessAway<Result>(
  { status }: RoomModel,
  cancelled: AbortSignal,
  ask: (signal: AbortSignal) => Promise<Result>,
): Promise<Result | undefined> {
  const asking = new AbortController()
  cancelled.addEventListener('abort', () => asking.abort())
  const stop = status.subscribe(({ state }) => state === 'offline' && asking.abort())
  try {
    return asking.signal.aborted ? undefined : await ask(asking.signal)
  } catch (error) {
    cancelled.throwIfAborted()
    if (asking.signal.aborted || isUnreachable(error)) return undefined
    throw error
  } finally {
    stop()
  }
}
