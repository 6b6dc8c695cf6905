import { existsSync } from 'node:fs'
import { mintToken } from '../access/tokens.ts'
import { resolveOptions, type ServerOptions } from '../options.ts'
import { pathIn } from '../storage/sqlite/layout.ts'
import type { Storage } from '../storage/storage.ts'
import { misused } from './flag.ts'
import { formatLinks, linksOf, type RoomLinks } from './room-links.ts'
import { chooseRoom, withStore } from './store.ts'

export type LinkFlags = Pick<ServerOptions, 'data' | 'postgres' | 'secret' | 'publicUrl' | 'port' | 'tokenSeconds'>

export async function printLinks(room: string | undefined, flags: LinkFlags): Promise<void> {
  const describe = prepareLinks(flags)
  const links = await withStore(flags, 'read', async (storage) => describe(storage, await chooseRoom(storage, room)))
  console.log(formatLinks(links))
}

/** Checks the flags at once, before anything is opened or written. */
export function prepareLinks(flags: LinkFlags): (storage: Storage, id: string) => Promise<RoomLinks> {
  const { publicUrl, subPath, host, port, data, secret, tokenSeconds: seconds } = resolveOptions(flags)
  // A secret made up here would sign tokens that the server refuses.
  if (!secret && existsSync(pathIn(data, 'database')) && !existsSync(pathIn(data, 'secret'))) {
    throw misused(`The server of ${data} was given its secret. Give the same one with --secret or CODOODLE_SECRET.`)
  }
  const serverUrl = publicUrl ? publicUrl.origin + subPath : `http://${host}:${port}`
  return (storage, room) =>
    linksOf(storage, room, serverUrl, async (author) => {
      const key = secret ?? (await (await import('../storage/sqlite/secret.ts')).loadSecret(data))
      return mintToken(key, { room, author, role: 'owner', seconds, renewable: true })
    })
}
