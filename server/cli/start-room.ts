/** The room that `serve` prints. All that finds it again is in the store, so it survives a backup or a migration. */
import { randomId } from '../access/secrets.ts'
import { codeOf } from '../storage/failures.ts'
import { hashedFile } from '../storage/hashed-file.ts'
import type { Storage } from '../storage/storage.ts'

const PREFIX = 'start-'
/** A file of each such room: a number that is highest in the one served last. */
const ORDER_FILE = 'start-turn'

/** The one that was served last. */
export async function lastStartRoom(storage: Storage): Promise<{ id: string; order: number } | undefined> {
  let last: { id: string; order: number } | undefined
  for (const id of await roomsNamed(storage, PREFIX)) {
    const order = await orderOf(storage, id)
    if (!last || order > last.order) last = { id, order }
  }
  return last
}

/** The room of this image; or with no image the last one served, or the sample's. `create` makes one that is missing. */
export async function openStartRoom(
  storage: Storage,
  image: Uint8Array | undefined,
  create: (id: string) => Promise<unknown>,
): Promise<string> {
  const last = await lastStartRoom(storage)
  if (last && !image) return last.id
  const stem = `${PREFIX}${image ? hashedFile(image).hash.slice(0, 16) : 'sample'}-`
  const id = (await roomsNamed(storage, stem))[0] ?? (await createOnce(storage, stem, create))
  if (last && last.id !== id) await storage.putFile(id, ORDER_FILE, hashedFile(Buffer.from(String(last.order + 1))))
  return id
}

async function createOnce(storage: Storage, stem: string, create: (id: string) => Promise<unknown>): Promise<string> {
  // Never the id of a deleted room, for which browsers may still hold tokens and unsent entries.
  const id = stem + randomId(6)
  await create(id)
  // Nodes that start together each make one, and all keep the oldest.
  const [oldest = id] = await roomsNamed(storage, stem)
  if (oldest !== id) await storage.deleteRoom(id)
  return oldest
}

async function roomsNamed(storage: Storage, stem: string): Promise<string[]> {
  return (await storage.roomIds()).filter((id) => id.startsWith(stem))
}

async function orderOf(storage: Storage, id: string): Promise<number> {
  try {
    return Number(new TextDecoder().decode(await storage.readFile(id, ORDER_FILE)))
  } catch (error) {
    if (codeOf(error) === 'room-damaged') return 0
    throw error
  }
}
