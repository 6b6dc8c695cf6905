import { setImmediate } from 'node:timers/promises'
import { openBitmap } from '../../shared/bmp/bitmap.ts'
import { checkImageSize } from '../../shared/bmp/size-check.ts'
import { type Json, MAX_META_BYTES } from '../../shared/document/kinds/meta.ts'
import { type EntryWithImage, imagesNamedBy } from '../../shared/document/references.ts'
import { CodoodleError } from '../../shared/errors.ts'
import type { Size } from '../../shared/pixels.ts'
import type { Author } from '../../shared/protocol/resources.ts'
import { parseRoomMeta } from '../access/room-meta.ts'
import { parseTitle } from '../access/title.ts'
import { MAX_MEMBER_NAME_LENGTH, tidyName } from '../access/tokens.ts'
import type { Limits } from '../limits.ts'
import type { LogRecord } from '../storage/storage.ts'
import { type ByteSource, damagedArchive, pastLimit, SectionReader } from './container.ts'
import { readDocument } from './read-document.ts'

/** More than the longest author and name take as JSON. */
const BYTES_AN_AUTHOR = 1024
/** More than the longest title takes as JSON. */
const TITLE_BYTES = 1024
/** A converted base's header and row padding. */
const BMP_OVERHEAD_BYTES = 256 * 1024
const OWN_CODES = ['not-an-archive', 'newer-format', 'invalid-archive']

export interface Archive {
  /** The document as the file has it. */
  readonly update: Uint8Array
  /** The same entries, ready to store. */
  readonly log: readonly LogRecord[]
  /** By hash. */
  readonly images: ReadonlyMap<string, Uint8Array>
  readonly authors: readonly Author[]
  /** Those who have drawn and have no name. */
  readonly nameless: readonly string[]
  readonly title?: string
  readonly meta?: Json
}

/** Trusts nothing in the file. Refuses it as `not-an-archive`, `newer-format` or `invalid-archive`. */
export async function readArchive(source: ByteSource, limits: Limits): Promise<Archive> {
  try {
    const sections = await SectionReader.open(source)
    if (source.size > limits.roomBytes) throw pastLimit(`it has ${source.size} bytes`, 'roomBytes')
    const about = await sections.next(
      'ROOM',
      'roomMembers',
      limits.roomMembers * BYTES_AN_AUTHOR + TITLE_BYTES + MAX_META_BYTES,
    )
    const { bytes: update } = await sections.next('YDOC', 'roomBytes', limits.roomBytes)
    const { log, withImages, authors, drawers } = await readDocument(update, limits)
    const images = await readImages(sections, sizesOfImages(withImages), limits)
    const room = parseJson(about.bytes)
    const named = readAuthors(room?.authors, authors, limits)
    for (const { author } of named) drawers.delete(author)
    const [title, meta] = [parseTitle(room?.title), parseRoomMeta(room?.meta)]
    return { update, log, images, authors: named, nameless: [...drawers], title, meta }
  } catch (error) {
    if (!(error instanceof CodoodleError) || OWN_CODES.includes(error.code)) throw error
    throw new CodoodleError('invalid-archive', `The archive holds what a room may not. ${error.message}`)
  }
}

function sizesOfImages(entries: readonly EntryWithImage[]): Map<string, Size> {
  const sizes = new Map<string, Size>()
  for (const entry of entries) {
    for (const hash of imagesNamedBy(entry)) {
      checkSize(hash, sizes.get(hash) ?? entry, entry)
      sizes.set(hash, entry)
    }
  }
  return sizes
}

async function readImages(
  sections: SectionReader,
  sizes: ReadonlyMap<string, Size>,
  limits: Limits,
): Promise<Map<string, Uint8Array>> {
  // A small JPEG makes a large base, so `imageBytes`, which bounds uploads, is not the only bound.
  const mostBytes = Math.max(limits.imageBytes, 4 * limits.imagePixels + BMP_OVERHEAD_BYTES)
  const images = new Map<string, Uint8Array>()
  while (images.size < sizes.size) {
    const { hash, bytes } = await sections.next('IMAG', 'imageBytes', mostBytes)
    const stated = sizes.get(hash)
    if (!stated || images.has(hash)) throw damagedArchive(`its image ${hash} is not one that its document still needs`)
    checkImageSize(stated, limits)
    checkSize(hash, openBitmap(bytes), stated)
    images.set(hash, bytes)
    await setImmediate()
  }
  if (!sections.atEnd) throw damagedArchive('it goes on after its last image')
  return images
}

function checkSize(hash: string, found: Size, stated: Size): void {
  if (found.width === stated.width && found.height === stated.height) return
  throw damagedArchive(
    `its image ${hash} is ${found.width}×${found.height}, and an entry says ${stated.width}×${stated.height}`,
  )
}

/** Keeps the names of those who have entries. */
function readAuthors(listed: unknown, present: ReadonlySet<string>, limits: Limits): Author[] {
  if (!Array.isArray(listed)) throw damagedArchive('its list of authors is no list')
  if (listed.length > limits.roomMembers) throw pastLimit(`it names ${listed.length} authors`, 'roomMembers')
  const names = new Map<string, string | undefined>()
  for (const item of listed) {
    const { author, name } = item ?? {}
    if (typeof author !== 'string' || typeof name !== 'string') throw damagedArchive('an author in it has no name')
    if (present.has(author)) names.set(author, tidyName(name, MAX_MEMBER_NAME_LENGTH))
  }
  return Array.from(names, ([author, name]) => ({ author, name }))
}

function parseJson(bytes: Uint8Array): { authors?: unknown; title?: unknown; meta?: unknown } | null {
  try {
    return JSON.parse(new TextDecoder().decode(bytes))
  } catch {
    throw damagedArchive('its list of authors is not JSON')
  }
}
