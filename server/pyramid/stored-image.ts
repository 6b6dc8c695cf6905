import { CodoodleError } from '../../shared/errors.ts'
import { fileNames, type Storage } from '../storage/storage.ts'
import { currentImage } from './successors.ts'

export interface StoredImage {
  readonly room: string
  readonly fileName: string
  /** Of the file's contents. */
  readonly hash: string
  /** For caches in memory. */
  readonly key: string
}

/** Every request asks storage, so no node serves from its memory an image that has been deleted or rewritten. */
export async function findImage(storage: Storage, room: string, name: string): Promise<StoredImage> {
  const hash = requireImage(await currentImage(storage, room, name))
  return { room, fileName: fileNames.image(hash), hash, key: `${room}/${hash}` }
}

export function requireImage<Found>(found: Found | undefined): Found {
  if (found === undefined) throw new CodoodleError('not-found', 'The room has no such image.')
  return found
}
