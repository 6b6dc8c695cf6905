import { createHash, type Hash } from 'node:crypto'
import { crc32 } from 'node:zlib'
import { openBitmap } from '../../shared/bmp/bitmap.ts'
import { checkRowsPresent, type Density, parseHeader } from '../../shared/bmp/header.ts'
import { projectBmp } from '../../shared/bmp/project.ts'
import { checkImageSize } from '../../shared/bmp/size-check.ts'
import { type Timeline, timelineOf } from '../../shared/document/timeline.ts'
import type { Pixels, Size } from '../../shared/pixels.ts'
import { PLAIN } from '../../shared/raster/blend.ts'
import { within } from '../../shared/raster/cut.ts'
import { swapsSides, UPRIGHT } from '../../shared/raster/orientation.ts'
import type { Projection } from '../../shared/raster/projection.ts'
import type { BlendedPlane } from '../../shared/replay/planes.ts'
import { hashedFile } from '../storage/hashed-file.ts'
import { bandsOf, bufferedBandsOf } from './bands.ts'
import { scaledToWidth } from './base-pixels.ts'
import { type BaseReader, baseReader } from './base-reader.ts'
import { BmpPatcher } from './bmp-patcher.ts'
import { checkFormatHolds, encodeExport } from './export-file.ts'
import { baseOf, fetchImage } from './room-reading.ts'
import type { Output, RoomReplay } from './room-replay.ts'
import type { TaskHost } from './task-runner.ts'
import type { Flattened, FlattenRequest } from './tasks.ts'

type Images = Pick<TaskHost, 'image'>
type Picture = Pixels & { readonly density?: Density }

export async function flatten(room: RoomReplay, request: FlattenRequest, host: Images): Promise<Flattened> {
  const timeline = baseTimelineOf(room, request.upto)
  const [base, projection] = [baseOf(timeline).entry, timeline.projection()]
  const size = request.width === undefined ? projection.size : scaledToWidth(projection.size, request.width)
  if (request.width !== undefined) checkImageSize(size, request.limits)
  checkFormatHolds(request.format, size)

  const isPatched = !request.layer && request.format === 'bmp' && size.width === projection.size.width
  // The main thread reads the image while this one files the entries.
  const fetching = isPatched ? fetchImage(host, base.image) : undefined
  const readBase =
    isPatched || request.layer ? undefined : baseReader(room, { base, projection, size }, request.format, host)
  const output = room.outputAt(projection, size, host)
  if (request.upto !== undefined) output.replay.limit(request.upto)

  const pixelHash = request.hashed ? createHash('sha256') : undefined
  const bytes = fetching
    ? await patchBase(await fetching, base.original, output, host, pixelHash)
    : await newFile(readBase, request, output, pixelHash)
  const hashes = pixelHash && { hash: hashedFile(bytes).hash, pixelHash: pixelHash.digest('hex') }
  const backing = isPatched && !projection.isIdentity ? new Uint8Array(bytes.buffer) : undefined
  return { bytes, backing, ...size, name: base.name, entries: room.entries.length, checksum: crc32(bytes), ...hashes }
}

function baseTimelineOf(room: RoomReplay, upto: number | undefined): Timeline {
  if (upto === undefined) return room.baseTimeline
  // Doodles bear on the base only in that `upto` counts them.
  const timeline = timelineOf(room.entries)
  timeline.limit(upto)
  return timeline
}

async function patchBase(
  file: Uint8Array,
  original: string | undefined,
  output: Output,
  host: Images,
  pixelHash?: Hash,
): Promise<Uint8Array> {
  const projection = output.replay.timeline.projection()
  const projected = (saved: Uint8Array): Uint8Array => (projection.isIdentity ? saved : projectBmp(saved, projection))
  if (!original) return projected(await patch(file, output, pixelHash))
  const { restoreProfile } = await import('../images/restore-profile.ts')
  const doodled = await patch(new Uint8Array(file), output, pixelHash)
  return projected(await restoreProfile(await fetchImage(host, original), file, doodled))
}

async function patch(file: Uint8Array, output: Output, pixelHash?: Hash): Promise<Uint8Array> {
  if (pixelHash) return patchAndHash(file, output, pixelHash)
  const { replay, area, loadImages, leave } = output
  const header = parseHeader(file)
  checkRowsPresent(file, header)
  const patcher = new BmpPatcher(file, header)
  for (const [band] of bandsOf(area)) {
    const region = within(area, band)
    await loadImages(region)
    patcher.patch(replay, region)
    leave(region)
  }
  return file
}

/** The hash takes every pixel, in the order of the picture as it shows. */
async function patchAndHash(
  file: Uint8Array,
  { replay, loadImages, leave }: Output,
  pixelHash: Hash,
): Promise<Uint8Array> {
  const bitmap = openBitmap(file)
  const projection = replay.timeline.projection()
  let turned: Uint8Array | undefined
  for (const [band, rgba] of bufferedBandsOf(projection.size)) {
    const region = projection.regionToBase(band)
    await loadImages(region)
    bitmap.read(region, rgba)
    replay.flatten(region, rgba)
    leave(region)
    bitmap.write(region, rgba)
    if (projection.orientation !== UPRIGHT) turned = projection.pixelsToPicture({ ...region, data: rgba }, turned).data
    pixelHash.update(turned ?? rgba)
  }
  return file
}

/** Without a base, the doodles alone. */
async function newFile(
  readBase: BaseReader | undefined,
  { format, quality }: FlattenRequest,
  output: Output,
  pixelHash?: Hash,
): Promise<Uint8Array> {
  const { replay } = output
  const read = (planes?: readonly BlendedPlane[]): Promise<Picture> => readPicture(output, readBase, planes)
  if (format === 'ora') {
    const { encodeOpenRaster } = await import('./open-raster.ts')
    return encodeOpenRaster({
      layers: replay.timeline.layers(),
      merged: read,
      base: readBase && (() => read([])),
      plane: async (plane) =>
        replay.isUsed(plane) ? readPicture(output, undefined, [{ ...plane, ...PLAIN }]) : undefined,
    })
  }
  const picture = await read()
  pixelHash?.update(picture.data)
  return encodeExport(picture, picture.density, format, quality)
}

/** Cropped and turned: the planes that show, or else `planes`, over the base if there is one. */
async function readPicture(
  { replay, area, loadImages, leave }: Output,
  readBase: BaseReader | undefined,
  planes?: readonly BlendedPlane[],
): Promise<Picture> {
  const projection = replay.timeline.projection()
  const unturned: Picture = readBase ? await readBase() : transparent(area)
  for (const [band, start] of bandsOf(unturned)) {
    const [region, rgba] = [within(area, band), unturned.data.subarray(start)]
    await loadImages(region)
    if (readBase) replay.flatten(region, rgba, [], planes)
    else replay.readDoodle(region, rgba, [], planes)
    leave(region)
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
