import { CodoodleError } from '../../errors.ts'
import type { Box, Size } from '../../pixels.ts'
import { edgesOfBoxed } from '../../raster/box-figure.ts'
import { bytesOfImage, workOfImage, worstOfImage } from '../../raster/box-work.ts'
import { ImageFigure } from '../../raster/image-figure.ts'
import type { ImageReference } from '../../raster/image-source.ts'
import {
  DOODLE_FIELDS,
  type DoodleFields,
  type DoodleOptions,
  draftCommon,
  draftOpacity,
  paintInColor,
} from './doodle.ts'
import { box, draftBox, imageHash, side } from './fields.ts'
import type { DoodleKind, Draft } from './kind.ts'

/** Of `color`, only the alpha counts. */
export interface ImageEntry extends DoodleFields {
  readonly kind: 'image'
  /** Hex SHA-256 of a BMP like a base's, which is `width` by `height` pixels. */
  readonly image: string
  readonly width: number
  readonly height: number
  /** The image is stretched to fill it. */
  readonly box: Box
}

const EDITABLE = ['transform', 'opacity', 'layer'] as const

export const image: DoodleKind<ImageEntry> = {
  role: 'doodle',
  writer: 'editor',
  fields: { ...DOODLE_FIELDS, image: imageHash, width: side, height: side, box },
  work: workOfImage,
  figure: (surface, entry) => new ImageFigure(surface, entry),
  figureBytes: (entry) => bytesOfImage(entry),
  edges: edgesOfBoxed,
  editable: () => EDITABLE,
  worstCost: worstOfImage,
  paint: paintInColor,
}

/** Without a box, it lies in the middle of the picture, at its own size or shrunk to fit. */
export function draftImage(
  { image, width, height }: ImageReference,
  options: DoodleOptions & { readonly box?: Box; readonly opacity?: number },
  picture: Size,
): Draft<ImageEntry> {
  const box = options.box === undefined ? centred({ width, height }, picture) : draftBox('image', options.box)
  const frame = [picture.width, picture.height] as const
  return { kind: 'image', ...draftCommon(options), frame, color: draftOpacity(options), image, width, height, box }
}

function centred(size: Size, picture: Size): Box {
  const scale = Math.min(1, picture.width / size.width, picture.height / size.height)
  const [width, height] = [size.width, size.height].map((side) => Math.max(1, Math.round(side * scale)))
  return [(picture.width - width) >> 1, (picture.height - height) >> 1, width, height]
}

export function unknownImage(hash: string): CodoodleError {
  return new CodoodleError(
    'unknown-image',
    `The room has no image ${hash}. Upload it to POST /rooms/:id/images, and place it within a day.`,
  )
}
