/** The two ways to hide a part of the picture: pixelate covers it, and redact destroys it. */
import { type Box, boxPick } from '../tools/box-pick.ts'
import type { RoomModel } from './room-model.ts'

const WARNING = {
  title: 'Redact this for good?',
  text:
    'It turns black for everyone, in the history too. So does any part of a placed image that ever lay there, wherever ' +
    'it is now. Doodles wholly inside are erased, and all saves and timelapses are deleted. This cannot be undone.',
  note:
    'It cannot reach what people have downloaded or copied, devices that never open this room again, other rooms with ' +
    'the same image, or the server’s backups and database log.',
  action: 'Redact for good',
}

/** In CSS pixels: about a line of text. */
const FIRST_BOX = { width: 200, height: 60 }

export function beginPixelate(model: RoomModel): void {
  const { app, room } = model
  const isOwner = room.role === 'owner'
  const note = `This only covers. The history still shows it.${isOwner ? '' : ' An owner can redact it for good.'}`
  const other = isOwner ? { label: 'Redact instead', run: (box: Box) => beginRedaction(model, box) } : undefined
  const confirm = (box: Box): void => void pixelate(box)
  const pixelate = (box: Box): Promise<void> =>
    app.notices.track('Pixelating', async ({ signal }) => {
      model.layers.requireDrawable()
      await room.pixelate({ box })
      // It cannot be stopped, so Cancel takes it back.
      if (signal.aborted) room.undo()
    })
  model.boxPick.value = boxPick({ action: 'Pixelate', note, confirm, other }, middleOfSight(model))
}

/** The box starts small, so that no slip of a key destroys the whole picture. */
export function beginRedaction(model: RoomModel, box = middleOfSight(model)): void {
  const confirm = (chosen: Box): void => void redact(model, chosen)
  const note = 'This destroys what is in the box, for good.'
  model.boxPick.value = boxPick({ action: 'Redact…', tone: 'danger', note, confirm }, box)
}

async function redact(model: RoomModel, box: Box): Promise<void> {
  const { app, room } = model
  const { projection } = room
  // The box stays in sight behind the question, and after a no.
  beginRedaction(model, box)
  if (!(await app.prompts.confirm(WARNING))) return
  // Sent later, the box might lie on something else.
  if (!model.isOnline.value) {
    app.notices.fail('Nothing was redacted, because the server is not answering. Try again once it is back.')
  } else if (room.projection !== projection) {
    app.notices.fail('Nothing was redacted, because the picture changed meanwhile. Check the box and try again.')
  } else {
    model.boxPick.value = undefined
    // It gets no signal: once the server has it, it cannot be called off.
    if (await app.notices.track('Redacting', () => room.redact({ box }))) app.notices.tell('Redacted for good.')
  }
}

function middleOfSight({ viewport }: RoomModel): Box {
  const sight = viewport.partInSight
  const { zoom } = viewport.camera.value
  const width = Math.ceil(Math.min(sight.width / 3, FIRST_BOX.width / zoom))
  const height = Math.ceil(Math.min(sight.height / 3, FIRST_BOX.height / zoom))
  return [sight.x + ((sight.width - width) >> 1), sight.y + ((sight.height - height) >> 1), width, height]
}
