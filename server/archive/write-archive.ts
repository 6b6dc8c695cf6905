import type { Entry } from '../../shared/document/entry.ts'
import { imagesNamedBy } from '../../shared/document/references.ts'
import { readUpdate } from '../../shared/document/update.ts'
import { forEachPaced } from '../rooms/pacing.ts'
import { roomDamaged } from '../storage/failures.ts'
import { fileNames, type Storage } from '../storage/storage.ts'
import { hashOf, type Tag, writeSection, writeStart } from './container.ts'

/**
 * The archive of a room whose document is `update`, holding one piece of one image at a time. It rejects for a missing
 * image before the first piece, while a caller can still be told why.
 */
export async function writeArchive(
  storage: Storage,
  room: string,
  update: Uint8Array,
): Promise<AsyncIterable<Uint8Array>> {
  const { authors, images } = await namedIn(update)
  const files = new Set(await storage.listFiles(room))
  for (const hash of images) if (!files.has(fileNames.image(hash))) throw imageMissing(room, hash)
  // Those who only watched are no part of the room's history.
  const named = (await storage.members(room)).filter(({ author, name }) => name && authors.has(author))
  const { title, meta } = (await storage.room(room))?.access ?? {}
  const about = { title, meta, authors: named.map(({ author, name }) => ({ author, name })) }

  return (async function* (): AsyncGenerator<Uint8Array> {
    yield writeStart()
    yield* sectionOf('ROOM', Buffer.from(JSON.stringify(about)))
    yield* sectionOf('YDOC', update)
    for (const hash of images) yield* imageSection(storage, room, hash)
  })()
}

/** Also the images of bases that were replaced or undone, which history still shows. */
async function namedIn(update: Uint8Array): Promise<{ authors: Set<string>; images: Set<string> }> {
  const [authors, images] = [new Set<string>(), new Set<string>()]
  await forEachPaced(readUpdate(update), ({ value }) => {
    const entry = value as Entry
    authors.add(entry.author)
    for (const image of imagesNamedBy(entry)) images.add(image)
  })
  return { authors, images }
}

async function* sectionOf(tag: Tag, bytes: Uint8Array): AsyncGenerator<Uint8Array> {
  yield* writeSection(tag, { hash: await hashOf(bytes), size: bytes.length }, [bytes])
}

async function* imageSection(storage: Storage, room: string, hash: string): AsyncGenerator<Uint8Array> {
  const file = await storage.streamFile(room, fileNames.image(hash))
  if (!file) throw imageMissing(room, hash)
  try {
    yield* writeSection('IMAG', file, file.stream)
  } finally {
    file.stream.destroy()
  }
}

function imageMissing(room: string, hash: string): Error {
  return roomDamaged(room, `its image ${hash} is missing`)
}
