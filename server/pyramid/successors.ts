/** An image that is blacked out gets a new hash. A client that still has the old entries asks for it by the old one. */

import type { KeepFile } from '../access/erasing.ts'
import { hashedFile } from '../storage/hashed-file.ts'
import { fileNames, type Storage } from '../storage/storage.ts'

export function keepSuccessor(keep: KeepFile, hash: string, successor: string): Promise<void> {
  return keep(fileNames.successor(hash), hashedFile(new TextEncoder().encode(successor)))
}

/** The hash of the image that the room has for `hash`: that image itself, or what erasures have made of it. */
export async function currentImage(storage: Storage, room: string, hash: string): Promise<string | undefined> {
  for (let next = hash, seen = new Set<string>(); !seen.has(next); ) {
    if (await storage.statFile(room, fileNames.image(next))) return next
    seen.add(next)
    const successor = await storage.readFile(room, fileNames.successor(next))
    if (successor) next = new TextDecoder().decode(successor)
  }
  return undefined
}
