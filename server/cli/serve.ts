import { existsSync } from 'node:fs'
import { rm, rmdir } from 'node:fs/promises'
import { basename, dirname, resolve } from 'node:path'
import { CodoodleError } from '../../shared/errors.ts'
import { requireRoom } from '../access/require-room.ts'
import type { Limits } from '../limits.ts'
import { resolveOptions, type ServerOptions, type Settings } from '../options.ts'
import { type Server, serve } from '../server.ts'
import { openServices, type Services } from '../services.ts'
import { codeOf } from '../storage/failures.ts'
import { cannot, withFile } from './local-files.ts'
import { formatLinks, linksOf } from './room-links.ts'
import { openStartRoom } from './start-room.ts'
import { stopSignal } from './stop-signal.ts'

export interface ServeFlags extends Omit<ServerOptions, 'allowOrigins' | 'limits'> {
  readonly allowOrigin?: string[]
  readonly limit?: Partial<Limits>
}

interface ImageFile {
  readonly path: string
  readonly bytes: Uint8Array
}

export async function runServer(path: string | undefined, { allowOrigin, limit, ...flags }: ServeFlags): Promise<void> {
  const settings = resolveOptions({ ...flags, allowOrigins: allowOrigin, limits: limit })
  const stopped = stopSignal()
  const server = await start(settings, path === undefined ? undefined : await readImage(path, settings.limits))
  await stopped
  await server.close()
}

/** A first start that fails takes back the folders that it made. */
async function start(settings: Settings, image: ImageFile | undefined): Promise<Server> {
  let made = settings.postgres ? [] : missingFolders(resolve(settings.data))
  let services: Services | undefined
  let server: Server | undefined
  try {
    services = await openServices(settings)
    server = await serve(services)
    console.log(await greeting(services, server, await openRoom(services, server, image)))
    return server
  } catch (error) {
    const hasRooms = server && (await services?.storage.roomIds().catch(() => []))?.length
    if (hasRooms || codeOf(error) === 'data-folder-in-use') made = []
    await server?.close()
    await removeFolders(made)
    throw error
  }
}

function readImage(path: string, { imageBytes }: Limits): Promise<ImageFile> {
  return withFile(path, async ({ size, read }) => {
    if (size <= imageBytes) return { path, bytes: await read(0, size) }
    throw new CodoodleError('image-too-large', `It has ${size} bytes, past the imageBytes limit of ${imageBytes}.`)
  })
}

function openRoom({ storage }: Services, server: Server, image: ImageFile | undefined): Promise<string> {
  return openStartRoom(storage, image?.bytes, async (id) => {
    if (!image) {
      const { sampleImage } = await import('../images/sample.ts')
      return server.createRoom({ id, image: sampleImage(), name: 'sample.bmp' })
    }
    return server
      .createRoom({ id, image: image.bytes, name: basename(image.path) })
      .catch((error) => Promise.reject(cannot('open', image.path, error)))
  })
}

async function greeting({ settings, storage, members }: Services, server: Server, id: string): Promise<string> {
  const behindProxy = settings.publicUrl ? ` (${settings.host}, port ${server.port})` : ''
  const address = `Codoodle is listening on ${server.url}${behindProxy}`
  // What a deployed server prints is a log, and tokens never reach a log.
  if (settings.exposed && !process.stdout.isTTY) {
    return `${address}\n\n  Room:        ${id}\n\nIts links are secret, so they are not logged. "codoodle links" prints them.`
  }
  const links = await linksOf(storage, id, server.url, async (author) =>
    members.issueToken(await requireRoom(storage, id), { author, role: 'owner' }),
  )
  return `${address}\n\n${formatLinks(links)}\n\nOpen the owner link to draw, and share the other two. Ctrl+C stops the server.`
}

/** The innermost first. */
function missingFolders(path: string): string[] {
  return existsSync(path) || dirname(path) === path ? [] : [path, ...missingFolders(dirname(path))]
}

async function removeFolders([data, ...parents]: string[]): Promise<void> {
  try {
    if (data) await rm(data, { recursive: true, force: true })
    for (const parent of parents) await rmdir(parent)
  } catch {
    // It was never made, or now holds something else. The failure to start is the one to report.
  }
}
