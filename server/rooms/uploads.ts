/**
 * Images that were uploaded to be placed. Each waits among the room's caches, under a name that says its size and age.
 * It becomes one of the room's images in the commit of the first entry that names it, so deleting an upload can never
 * take an image from under an entry.
 */
import { setImmediate as nextTick } from 'node:timers/promises'
import type { Logger } from 'pino'
import type { ImageReference } from '../../shared/raster/image-source.ts'
import { type Limits, roomFull } from '../limits.ts'
import type { PreparedBase } from '../render/renderer.ts'
import { fileNames, type RoomRecord, type Storage } from '../storage/storage.ts'

const PREFIX = fileNames.cache('upload/')
const HOUR_MS = 60 * 60 * 1000
export const UPLOAD_LIFE_MS = 24 * HOUR_MS
const FIRST_SWEEP_MS = 10 * 60 * 1000
const SWEEP_GAP_MS = 6 * HOUR_MS

export interface Upload extends ImageReference {
  readonly fileName: string
  readonly bytes: number
  readonly uploadedAt: number
}

export async function listUploads(storage: Storage, room: string): Promise<Upload[]> {
  const names = (await storage.listFiles(room)).filter((name) => name.startsWith(PREFIX))
  return names.map((fileName) => {
    const [image, ...numbers] = fileName.slice(PREFIX.length).split('/')
    const [width, height, bytes, uploadedAt] = numbers.map(Number)
    return { fileName, image, width, height, bytes, uploadedAt }
  })
}

export async function readUpload(storage: Storage, room: string, hash: string): Promise<Uint8Array | undefined> {
  const upload = (await listUploads(storage, room)).find(({ image }) => image === hash)
  return upload && storage.readFile(room, upload.fileName)
}

/** Uploads that wait count against `roomBytes` for further uploads, but never stop anyone drawing. */
export async function storeUpload(
  storage: Storage,
  room: RoomRecord,
  { image, width, height }: PreparedBase,
  { roomBytes }: Limits,
): Promise<void> {
  const waiting = await deleteExpiredUploads(storage, room.id)
  const others = waiting.filter((upload) => upload.image !== image.hash)
  const bytes = others.reduce((sum, upload) => sum + upload.bytes, image.bytes.length)
  if (room.drawingBytes + bytes > roomBytes) throw roomFull('roomBytes', roomBytes)
  const fileName = PREFIX + [image.hash, width, height, image.bytes.length, Date.now()].join('/')
  await storage.putFile(room.id, fileName, image)
  for (const older of waiting) {
    if (older.image === image.hash && older.fileName < fileName) await storage.deleteFile(room.id, older.fileName)
  }
}

/** Returns those that are left. */
export async function deleteExpiredUploads(storage: Storage, room: string, now = Date.now()): Promise<Upload[]> {
  const left: Upload[] = []
  for (const upload of await listUploads(storage, room)) {
    if (now - upload.uploadedAt < UPLOAD_LIFE_MS) left.push(upload)
    else await storage.deleteFile(room, upload.fileName)
  }
  return left
}

/** Goes through all rooms a few times a day. Returns the way to stop. */
export function expireUploads(storage: Storage, log: Logger): () => void {
  let stopped = false
  const warn = (error: unknown): void => {
    if (!stopped) log.warn({ err: error }, 'could not expire uploads')
  }
  const sweep = async (): Promise<void> => {
    for (const id of await storage.roomIds()) {
      if (stopped) return
      await deleteExpiredUploads(storage, id).catch(warn)
      await nextTick()
    }
  }
  const run = (): Promise<void> => sweep().catch(warn)
  const timers = [setTimeout(run, FIRST_SWEEP_MS), setInterval(run, SWEEP_GAP_MS)]
  return () => {
    stopped = true
    for (const timer of timers) clearTimeout(timer)
  }
}
