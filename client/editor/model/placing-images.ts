/** Images that someone brings to the room: placed as a doodle, or in place of the base. */
import type { Entry, Region, UploadedImage } from '../../sdk/index.ts'
import { withContent } from '../app/files.ts'
import type { Box } from '../tools/box-pick.ts'
import { closeHistory } from './actions.ts'
import { nameOf } from './people.ts'
import type { RoomModel } from './room-model.ts'

/** Of what is in sight, so that a large image leaves its handles in reach, and shows that it replaced nothing. */
const MOST_OF_SIGHT = 0.8

export async function placeImage(model: RoomModel, file: File): Promise<void> {
  const { app, room, viewport } = model
  if (!room.canDraw) {
    app.notices.fail('You can only view this room, so you cannot place an image in it.')
    return
  }
  closeHistory(model)
  const image = await app.notices.track(`Uploading ${file.name}`, (task) => room.uploadImage(withContent(file), task))
  if (image) await place(model, image, viewport.partInSight)
}

/** Tells everyone who is here of a new base, and lets its author take it back. Returns a function that stops. */
export function announceBases(model: RoomModel): () => void {
  const { app, room } = model
  let myClock = 0
  let withdraw = (): void => {}
  const hear = (entry: Entry): void => {
    const isMine = entry.author === room.author
    // Undo takes back my latest action, so the offer holds only while that is the base.
    const isMyLatest = isMine && entry.clock > myClock
    if (isMyLatest) myClock = entry.clock
    if (isMyLatest || entry.kind === 'base') withdraw()
    // A sync brings the bases of long ago.
    if (entry.kind !== 'base' || room.status.state !== 'online') return
    const who = isMine ? 'You' : nameOf(room.peers.find(({ author }) => author === entry.author) ?? { name: 'Someone' })
    if (isMyLatest) withdraw = offerWayBack(model, entry)
    else app.notices.warn(`${who} replaced the image.`)
  }
  const stop = room.on('entries', (entries) => {
    for (const { entry } of entries) hear(entry)
  })
  return () => {
    stop()
    withdraw()
  }
}

function offerWayBack(model: RoomModel, base: UploadedImage): () => void {
  const { app, room } = model
  const undo = (): boolean | undefined => app.notices.attempt(() => room.undo())
  const placeInstead = (): void => {
    if (undo()) void place(model, base, { x: 0, y: 0, ...room.size })
  }
  return app.notices.offer({
    text: 'You replaced the image for everyone.',
    action: 'Undo',
    run: undo,
    other: { action: 'Place it instead', run: placeInstead },
  })
}

async function place(model: RoomModel, image: UploadedImage, space: Region): Promise<void> {
  const { app, room, selection } = model
  try {
    model.layers.requireDrawable()
    const key = await room.image({ image, box: centredIn(space, image) })
    // A stroke that began during the upload goes on.
    if (model.cancelDoodle.value) return
    model.isAdjusting.value = false
    model.boxPick.value = undefined
    selection.choose([key], 'Placed.')
  } catch (error) {
    app.notices.fail(error)
  }
}

/** At its own size, which keeps its pixels exact, or shrunk to fit. */
function centredIn(space: Region, image: UploadedImage): Box {
  const scale = Math.min(1, MOST_OF_SIGHT * Math.min(space.width / image.width, space.height / image.height))
  const [width, height] = [image.width, image.height].map((side) => Math.max(1, Math.round(side * scale)))
  const [x, y] = [space.x + (space.width - width) / 2, space.y + (space.height - height) / 2]
  return [Math.round(x), Math.round(y), width, height]
}
