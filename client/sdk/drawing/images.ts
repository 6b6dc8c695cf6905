/** The doodles that bring their own colours: placed images and mosaics. */
import { uprightInBase } from '../../../shared/document/draft-upright.ts'
import type { ImageEntry, PixelateEntry, Unstamped } from '../../../shared/document/entry.ts'
import { draftCommon, draftOpacity } from '../../../shared/document/kinds/doodle.ts'
import { checkField, draftBox, imageHash } from '../../../shared/document/kinds/fields.ts'
import { draftImage } from '../../../shared/document/kinds/image.ts'
import { draftPixelate, type PixelateOptions } from '../../../shared/document/kinds/pixelate.ts'
import { hasImage } from '../../../shared/document/references.ts'
import { averageCells } from '../../../shared/raster/mosaic.ts'
import type { Projection } from '../../../shared/raster/projection.ts'
import type { ImageOptions } from '../api/drawing.ts'
import type { ImageFile, TaskOptions, UploadedImage } from '../api/server-calls.ts'
import type { Credentials } from '../http/credentials.ts'
import { isImageFile, uploadOf } from '../http/transfer.ts'
import type { PictureSource } from '../picture/picture-source.ts'
import { readOnBase } from '../picture/read-scaled.ts'
import { type LetteringParts, writeOnServer } from './lettered.ts'
import type { Pen } from './pen.ts'

export interface ImageParts extends Omit<LetteringParts, 'picture'> {
  readonly picture: PictureSource
  isOffline(): boolean
}

export async function uploadImage(
  credentials: Pick<Credentials, 'json'>,
  file: ImageFile,
  { onProgress, signal }: TaskOptions = {},
): Promise<UploadedImage> {
  return credentials.json('/images', { method: 'POST', ...uploadOf(file, { onProgress, signal }), query: {} })
}

export async function writeImage(parts: ImageParts, pen: Pen, options: ImageOptions): Promise<string> {
  const { image, opacity } = options
  const { projection } = parts.picture
  // Before a long upload, not after it.
  const box = options.box === undefined ? undefined : draftBox('image', options.box)
  draftOpacity(options)
  const common = draftCommon(options)
  const uploaded = isImageFile(image)
    ? await uploadImage(parts.credentials, image as ImageFile, options)
    : withSize(parts, image as string | UploadedImage)
  if (!uploaded) return writeOnServer(parts, { kind: 'image', ...common, image, box, opacity })
  return writeUpright(parts, pen, draftImage(uploaded, { ...common, box, opacity }, projection.size), projection)
}

/** Nothing for a hash that no entry here names, whose size only the server knows. */
function withSize({ replica }: ImageParts, image: string | UploadedImage): UploadedImage | undefined {
  checkField('image', 'image', imageHash, typeof image === 'object' ? image?.image : image)
  if (typeof image === 'object') return image
  for (const { entry } of replica.timeline.ordered()) {
    if (hasImage(entry) && entry.image === image) return entry
  }
  return undefined
}

export async function writePixelate(parts: ImageParts, pen: Pen, options: PixelateOptions): Promise<string> {
  const { picture } = parts
  const { projection } = picture
  const draft = await draftPixelate(options, projection.size, async (region, cell) => {
    const quality = parts.isOffline() ? 'cached' : 'lossless'
    const pixels = await readOnBase(picture, projection.regionToBase(region), { quality })
    return averageCells(projection.isIdentity ? pixels : projection.pixelsToPicture(pixels), cell)
  })
  return writeUpright(parts, pen, draft, projection)
}

function writeUpright(
  { replica }: ImageParts,
  pen: Pen,
  draft: Unstamped<ImageEntry | PixelateEntry>,
  projection: Projection,
): string {
  const step = uprightInBase(draft, projection, replica.freshKey(), () => replica.freshKey())
  pen.writeAll(step)
  return step[0].key
}
