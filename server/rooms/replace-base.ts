import { MAX_NAME_LENGTH } from '../../shared/document/kinds/base.ts'
import { requireRoomOf } from '../access/require-room.ts'
import { requireDrawing } from '../access/roles.ts'
import { type Identity, tidyName } from '../access/tokens.ts'
import { type Limits, roomFull } from '../limits.ts'
import type { Pyramids } from '../pyramid/pyramids.ts'
import type { Renderer } from '../render/renderer.ts'
import type { Storage } from '../storage/storage.ts'
import { baseEntry, filesOf, newKey, sizeOfFiles } from './new-room.ts'
import type { Rooms } from './rooms.ts'

interface Dependencies {
  readonly storage: Storage
  readonly renderer: Renderer
  readonly pyramids: Pyramids
  readonly rooms: Rooms
  readonly settings: { readonly limits: Limits }
}

interface NewBase {
  /** Its buffer is given away. */
  readonly image: Uint8Array
  readonly name?: string
  /** Aborts when the caller has gone. */
  readonly signal: AbortSignal
}

/** The image is whole on disk before the entry that names it, and the room gets both in one commit or neither. */
export async function replaceBase(
  { rooms, renderer, pyramids, storage, settings }: Dependencies,
  sender: Identity,
  { image, name = '', signal }: NewBase,
): Promise<void> {
  const base = await renderer.prepareBase(image)
  const record = await requireRoomOf(storage, sender)
  const files = filesOf(base)
  const contents = [...files.values()]
  // An image that the room has already takes no more space. It is written all the same, which mends a damaged copy.
  for (const fileName of files.keys()) if (await storage.statFile(record.id, fileName)) files.delete(fileName)

  // The commit checks these again. Here they spare the disk a large write.
  const { roomBytes } = settings.limits
  requireDrawing(record.access, sender)
  if (record.drawingBytes + sizeOfFiles(files) > roomBytes) throw roomFull('roomBytes', roomBytes)

  await rooms.use(record, (room) =>
    storage.holdFiles(contents, async () => {
      if (signal.aborted) return
      const content = baseEntry(base, tidyName(name, MAX_NAME_LENGTH))
      const entry = { ...content, author: sender.author, clock: room.document.clock + 1 }
      await room.submit({ sender, entries: [{ key: newKey(), entry }], files })
      pyramids.prepare(record.id, base)
    }),
  )
}
