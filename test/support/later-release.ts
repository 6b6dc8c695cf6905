import { createItem, writeUpdate } from '../../shared/document/update.ts'
import type { TestServer } from './server.ts'

/** Stores an entry as a later release would have, past this one's checks. It restarts the server. */
export async function storeUnchecked(server: TestServer, room: string, fields: object) {
  const { storage } = server.services
  const { entries, accessVersion } = (await storage.room(room)) ?? {}
  const item = createItem(entries, 0, `later-${entries}`, { author: 'later', clock: entries + 1, ...fields })
  await storage.append(room, accessVersion, { start: entries, end: entries + 1, update: writeUpdate([item]) })
  await server.restart()
}
