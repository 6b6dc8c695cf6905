import { createHash, type Hash } from 'node:crypto'
import { crc32 } from 'node:zlib'
import { openBitmap } from '../../shared/bmp/bitmap.ts'
import { type Density, parseHeader } from '../../shared/bmp/header.ts'
import { projectBmp } from '../../shared/bmp/project.ts'
import { checkImageSize } from '../../shared/bmp/size-check.ts'
import { type BaseEntry, isDoodle, type KeyedEntry } from '../../shared/document/entry.ts'
import { type Timeline, timelineOf } from '../../shared/document/timeline.ts'
import type { Pixels, Size } from '../../shared/pixels.ts'
import { PLAIN } from '../../shared/raster/blend.ts'
import type { BlendedPlane } from '../../shared/replay/planes.ts'
import { within } from '../../shared/raster/cut.ts'
import { swapsSides, UPRIGHT } from '../../shared/raster/orientation.ts'
import type { Projection } from '../../shared/raster/projection.ts'
import { hashedFile } from '../storage/hashed-file.ts'
import { bandsOf, bufferedBandsOf } from './bands.ts'
import { basePixels, scaledToWidth } from './base-pixels.ts'
import { type CroppedReplay, croppedReplay, unturnedSize } from './cropped-replay.ts'
import { checkFormatHolds, encodeExport } from './export-file.ts'
import { baseOf, fetchImage, readRoom } from './room-reading.ts'
import type { TaskHost } from './task-runner.ts'
import type { Flattened, Tasks } from './tasks.ts'
import { canExportFromOverview, reduceToOverview } from './tiles/overview.ts'

type Request = Tasks['flatten']['input']
type Picture = Pixels & { readonly density?: Density }

export async function flatten(request: Request, host: TaskHost): Promise<Flattened> {
  const { entries } = readRoom(request.update)
  const timeline = baseTimelineOf(entries, request.upto)
  const [base, projection] = [baseOf(timeline).entry, timeline.projection()]
  const { width, height } =
    request.width === undefined ? projection.size : scaledToWidth(projection.size, request.width)
  if (request.width !== undefined) checkImageSize({ width, height }, request.limits)
  checkFormatHolds(request.format, { width, height })

  const mayUseOverview =
    !projection.isCropped && canExportFromOverview(base, { ...request, ...unturnedSize(projection, { width, height }) })
  // The main thread reads the image while this one files the entries.
  const fetching = request.layer ? undefined : fetchBase(host, base, mayUseOverview)
  const output = croppedReplay(projection, { width, height }, host)
  const { replay } = output
  replay.add(entries)
  if (request.upto !== undefined) replay.limit(request.upto)
  const file = await fetching

  const pixelHash = request.hashed ? createHash('sha256') : undefined
  const isPatched = file && request.format === 'bmp' && width === projection.size.width
  const bytes = isPatched
    ? await patchBase(file, base.original, output, host, pixelHash)
    : await newFile(file, request, output, pixelHash)
  const hashes = pixelHash && { hash: hashedFile(bytes).hash, pixelHash: pixelHash.digest('hex') }
  const backing = isPatched && !projection.isIdentity ? new Uint8Array(bytes.buffer) : undefined
  return { bytes, backing, width, height, name: base.name, checksum: crc32(bytes), ...hashes }
}

function baseTimelineOf(entries: readonly KeyedEntry[], upto: number | undefined): Timeline {
  // Doodles bear on the base only in that `upto` counts them.
  const timeline = timelineOf(upto === undefined ? entries.filter(({ entry }) => !isDoodle(entry)) : entries)
  timeline.limit(upto)
  return timeline
}

/** The host may answer with the overview, which spares reading the image. The pixels are the same either way. */
async function fetchBase(host: TaskHost, base: BaseEntry, mayUseOverview: boolean): Promise<Uint8Array> {
  if (!mayUseOverview) return fetchImage(host, base.image)
  const file = await host.image(base.image, { orOverview: true })
  return parseHeader(file).width === base.width ? reduceToOverview(file) : file
}

async function patchBase(
  file: Uint8Array,
  original: string | undefined,
  output: CroppedReplay,
  host: TaskHost,
  pixelHash?: Hash,
): Promise<Uint8Array> {
  const projection = output.replay.timeline.projection()
  const projected = (saved: Uint8Array): Uint8Array => (projection.isIdentity ? saved : projectBmp(saved, projection))
  if (!original) return projected(await patch(file, output, pixelHash))
  const { restoreProfile } = await import('../images/restore-profile.ts')
  const doodled = await patch(new Uint8Array(file), output, pixelHash)
  return projected(await restoreProfile(await fetchImage(host, original), file, doodled))
}

/** Only one band's pixels and tiles exist at a time, so a save needs little more memory than its file. */
async function patch(file: Uint8Array, { replay, loadImages }: CroppedReplay, pixelHash?: Hash): Promise<Uint8Array> {
  const bitmap = openBitmap(file)
  const projection = replay.timeline.projection()
  let turned: Uint8Array | undefined
  for (const [band, rgba] of bufferedBandsOf(projection.size)) {
    const region = projection.regionToBase(band)
    await loadImages(region)
    bitmap.read(region, rgba)
    replay.flatten(region, rgba)
    replay.release(region)
    bitmap.write(region, rgba)
    if (projection.orientation !== UPRIGHT) turned = projection.pixelsToPicture({ ...region, data: rgba }, turned).data
    pixelHash?.update(turned ?? rgba)
  }
  return file
}

/** Without a base's file, the doodles alone. */
async function newFile(
  file: Uint8Array | undefined,
  { format, quality }: Request,
  output: CroppedReplay,
  pixelHash?: Hash,
): Promise<Uint8Array> {
  const { replay } = output
  const read = (planes?: readonly BlendedPlane[]): Promise<Picture> => readPicture(output, file, planes)
  if (format === 'ora') {
    const { encodeOpenRaster } = await import('./open-raster.ts')
    return encodeOpenRaster({
      layers: replay.timeline.layers(),
      merged: read,
      base: file && (() => read([])),
      plane: async (plane) => (replay.isUsed(plane) ? readPicture(output, undefined, [{ ...plane, ...PLAIN }]) : undefined),
    })
  }
  const picture = await read()
  pixelHash?.update(picture.data)
  return encodeExport(picture, picture.density, format, quality)
}

/** Cropped and turned: the planes that show, or else `planes`, over the base's file if there is one. */
async function readPicture(
  { replay, area, loadImages }: CroppedReplay,
  file: Uint8Array | undefined,
  planes?: readonly BlendedPlane[],
): Promise<Picture> {
  const projection = replay.timeline.projection()
  const crop = projection.isCropped ? projection.crop : undefined
  const unturned: Picture = file ? await basePixels(file, area, crop) : transparent(area)
  for (const [band, start] of bandsOf(unturned)) {
    const [region, rgba] = [within(area, band), unturned.data.subarray(start)]
    await loadImages(region)
    if (file) replay.flatten(region, rgba, [], planes)
    else replay.readDoodle(region, rgba, [], planes)
    replay.release(region)
  }
  const pixels = projection.orientation === UPRIGHT ? unturned : projection.pixelsToPicture(unturned)
  return { ...pixels, density: unturned.density && turnedDensity(unturned.density, projection) }
}

function turnedDensity({ x, y }: Density, { orientation }: Projection): Density {
  return swapsSides(orientation) ? { x: y, y: x } : { x, y }
}

function transparent({ width, height }: Size): Pixels {
  return { width, height, data: new Uint8Array(width * height * 4) }
}
