import { statSync } from 'node:fs'
import { extname } from 'node:path'
import { CodoodleError } from '../../shared/errors.ts'
import { type ExportRequest, exportFormatNamed } from '../../shared/protocol/export-formats.ts'
import { ROOM_ID } from '../access/require-room.ts'
import { readArchive } from '../archive/read-archive.ts'
import { type Limits, resolveLimits } from '../limits.ts'
import type { RoomSource } from '../render/room-source.ts'
import { fileNames } from '../storage/storage.ts'
import { misused } from './flag.ts'
import { type Pieces, withFile, writeWhole } from './local-files.ts'
import { download, type RemoteFlags, remoteRoomOf } from './remote.ts'
import { chooseRoom, loadDocument, type StoreFlags, withStore } from './store.ts'

export interface ExportFlags extends StoreFlags, RemoteFlags, Omit<ExportRequest, 'format'> {
  readonly limit?: Partial<Limits>
}

export async function exportRoom(room: string | undefined, path: string, flags: ExportFlags): Promise<void> {
  const format = exportFormatNamed(extname(path).slice(1).toLowerCase())
  if (!format) throw misused(`The file to write must end in .bmp, .png, .jpg, .webp or .ora, not "${path}".`)
  const { quality, width, layer, upto } = flags
  await writeWhole(path, await picture(room, flags, { format, quality, width, layer, upto }))
  console.log(`Wrote ${path}`)
}

async function picture(room: string | undefined, flags: ExportFlags, options: ExportRequest): Promise<Pieces> {
  const limits = resolveLimits(flags.limit)
  if (room !== undefined && namesFile(room)) {
    const { update, images } = await withFile(room, (file) => readArchive(file, limits))
    // A copy, because the renderer takes the buffer, and may ask for one image twice.
    return flatten(
      sourceOf(update, (hash) => images.get(hash)?.slice()),
      options,
      limits,
    )
  }
  const remote = remoteRoomOf(room, flags)
  if (remote) return download(remote, routeOf(options))
  return withStore(flags, 'read', async (storage) => {
    const id = await chooseRoom(storage, room)
    const update = await (await loadDocument(storage, id)).encode()
    return flatten(
      sourceOf(update, (hash) => storage.readFile(id, fileNames.image(hash))),
      options,
      limits,
    )
  })
}

function namesFile(room: string): boolean {
  if (/^https?:/i.test(room)) return false
  return !ROOM_ID.test(room) || statSync(room, { throwIfNoEntry: false })?.isFile() === true
}

function routeOf({ format, ...choices }: ExportRequest): string {
  const query = Object.entries(choices).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`))
  return `export.${format}?${query.join('&')}`
}

function sourceOf(
  update: Uint8Array,
  find: (hash: string) => Promise<Uint8Array | undefined> | Uint8Array | undefined,
): RoomSource {
  const image = async (hash: string): Promise<Uint8Array> => {
    const bytes = await find(hash)
    if (!bytes) throw new CodoodleError('room-damaged', `The image ${hash} is missing. Restore the room from a backup.`)
    return bytes
  }
  return { update, image }
}

async function flatten(source: RoomSource, options: ExportRequest, limits: Limits): Promise<Pieces> {
  const { Renderer } = await import('../render/renderer.ts')
  const renderer = new Renderer({ limits })
  try {
    return [(await renderer.flatten(() => source, options)).bytes]
  } finally {
    await renderer.close()
  }
}
