/** Finds the images that a submission's `image` entries name. */
import { costOf } from '../../shared/document/cost.ts'
import { invalidEntry } from '../../shared/document/kinds/fields.ts'
import { unknownImage } from '../../shared/document/kinds/image.ts'
import { type DoodleWithImage, isPlacedImage, withImages } from '../../shared/document/references.ts'
import { createItem } from '../../shared/document/update.ts'
import { CodoodleError } from '../../shared/errors.ts'
import type { Size } from '../../shared/pixels.ts'
import { isSameSize } from '../../shared/raster/grid.ts'
import { currentImage } from '../pyramid/successors.ts'
import { type Access, fileNames, type HashedFile, type NamedFiles, type Storage } from '../storage/storage.ts'
import type { Candidate } from './submission.ts'
import { listUploads, type Upload } from './uploads.ts'

export interface ImageHolder {
  readonly id: string
  readonly access: Pick<Access, 'erasures'>
  readonly document: { imageSize(hash: string): Size | undefined }
  refresh(): Promise<void>
}

export interface NamedImages {
  /** Those whose image is unknown, or of another size, hold that error. */
  readonly candidates: readonly Candidate[]
  /** What the room must get with the entries, and the uploads that it came from. */
  readonly files: NamedFiles
  readonly uploads: readonly Upload[]
}

export function placesImage({ content }: Candidate): boolean {
  return imageEntryOf(content) !== undefined
}

/** Of an image that the room has, or that waits to be placed in it. */
export async function findImageSize(storage: Storage, room: ImageHolder, hash: string): Promise<Size> {
  const size =
    room.document.imageSize(hash) ?? (await listUploads(storage, room.id)).find(({ image }) => image === hash)
  // Another node may have placed it, and deleted the upload.
  if (!size) await room.refresh()
  const found = size ?? room.document.imageSize(hash)
  if (!found) throw unknownImage(hash)
  return { width: found.width, height: found.height }
}

export async function findNamedImages(
  storage: Storage,
  room: ImageHolder,
  candidates: readonly Candidate[],
): Promise<NamedImages> {
  const named = candidates.flatMap(({ content }) => imageEntryOf(content)?.image ?? [])
  const lacking = new Set(named.filter((hash) => !room.document.imageSize(hash)))
  const files = new Map<string, HashedFile>()
  const uploads: Upload[] = []
  for (const upload of lacking.size > 0 ? await listUploads(storage, room.id) : []) {
    const bytes = lacking.has(upload.image) && (await storage.readFile(room.id, upload.fileName))
    if (!bytes) continue
    files.set(fileNames.image(upload.image), { hash: upload.image, bytes })
    uploads.push(upload)
    lacking.delete(upload.image)
  }
  if (lacking.size > 0) await room.refresh()
  const successors = await successorsOf(storage, room, lacking)

  const sizeOf = (hash: string): Size | undefined =>
    room.document.imageSize(hash) ?? uploads.find(({ image }) => image === hash)
  const judged = candidates.map((given) => {
    const candidate = withSuccessor(given, successors)
    const entry = imageEntryOf(candidate.content)
    const fault = entry && faultOf(entry, sizeOf(entry.image))
    return fault ? { ...candidate, content: fault } : candidate
  })
  return { candidates: judged, files, uploads }
}

/** Work done offline may name an image that has been redacted since. */
async function successorsOf(storage: Storage, room: ImageHolder, hashes: Set<string>): Promise<Map<string, string>> {
  const successors = new Map<string, string>()
  for (const hash of room.access.erasures ? hashes : []) {
    const current = await currentImage(storage, room.id, hash)
    if (current) successors.set(hash, current)
  }
  return successors
}

function withSuccessor(candidate: Candidate, successors: ReadonlyMap<string, string>): Candidate {
  const given = imageEntryOf(candidate.content)
  const entry = given && withImages(given, successors)
  if (!entry || entry === given) return candidate
  return { ...candidate, content: { entry, bytes: createItem(0, 0, candidate.key, entry).bytes, cost: costOf(entry) } }
}

function imageEntryOf(content: Candidate['content']): DoodleWithImage | undefined {
  return content instanceof CodoodleError || !isPlacedImage(content.entry) ? undefined : content.entry
}

function faultOf(entry: DoodleWithImage, size: Size | undefined): CodoodleError | undefined {
  if (!size) return unknownImage(entry.image)
  if (isSameSize(entry, size)) return undefined
  return invalidEntry(`The image ${entry.image} is ${size.width}×${size.height}, not ${entry.width}×${entry.height}.`)
}
