import { writeArchive } from '../archive/write-archive.ts'
import { misused } from './flag.ts'
import { writeWhole } from './local-files.ts'
import { download, type RemoteFlags, remoteRoomOf } from './remote.ts'
import { chooseRoom, loadDocument, type StoreFlags, withStore } from './store.ts'

export async function archiveRoom(
  room: string | undefined,
  path: string,
  flags: StoreFlags & RemoteFlags,
): Promise<void> {
  // A slip of `archive` for `export` must not replace a picture with something that no viewer opens.
  if (/\.(bmp|dib|png|jpe?g|webp|gif|tiff?|hei[cf]|avif)$/i.test(path)) {
    throw misused(`An archive is not an image, so do not call it "${path}". End it in .codoodle, or use export.`)
  }
  const remote = remoteRoomOf(room, flags)
  if (remote) await writeWhole(path, await download(remote, 'archive'))
  else {
    await withStore(flags, 'read', async (storage) => {
      const id = await chooseRoom(storage, room)
      await writeWhole(path, await writeArchive(storage, id, await (await loadDocument(storage, id)).encode()))
    })
  }
  console.log(`Wrote ${path}`)
}
