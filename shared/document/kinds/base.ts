import { REPAINT_WORK } from '../../raster/work.ts'
import { imageHash, optional, side, text } from './fields.ts'
import { type ChangeKind, STAMP_FIELDS, type Stamp } from './kind.ts'

export const MAX_NAME_LENGTH = 255
/** The author of what a host application does itself, such as the first base of its rooms. */
export const HOST_AUTHOR = 'codoodle:host'

export interface BaseEntry extends Stamp {
  readonly kind: 'base'
  /** Hex SHA-256 of an uncompressed 24- or 32-bit sRGB BMP. */
  readonly image: string
  /** Hash of the upload, where it has a colour profile that a save must keep. */
  readonly original?: string
  readonly width: number
  readonly height: number
  /** The uploaded file's name, for downloads. */
  readonly name?: string
}

export const base: ChangeKind<BaseEntry> = {
  role: 'change',
  writer: 'server',
  fields: {
    ...STAMP_FIELDS,
    image: imageHash,
    original: optional(imageHash),
    width: side,
    height: side,
    name: optional(text(MAX_NAME_LENGTH)),
  },
  work: () => REPAINT_WORK,
  effect: () => ({ base: true }),
}
