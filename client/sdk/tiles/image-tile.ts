import type { Size } from '../../../shared/pixels.ts'
import type { TileAddress, TileFormat } from '../../../shared/protocol/tiles.ts'

/** An image that the room stores, named by its hash. A base entry is one. */
export interface StoredImage extends Size {
  readonly image: string
}

export interface ImageTile extends TileAddress {
  readonly of: StoredImage
  readonly format: TileFormat
}

/** Unique in a room, and safe as part of a file name. */
export function keyOf({ of, level, column, row, format }: ImageTile): string {
  return `${keyPrefixOf(of.image)}${level}-${column}-${row}.${format}`
}

/** How the keys of all of an image's tiles start. */
export function keyPrefixOf(hash: string): string {
  return `${encodeURIComponent(hash)}+`
}

export function hashInKey(key: string): string {
  return key.slice(0, key.indexOf('+'))
}
