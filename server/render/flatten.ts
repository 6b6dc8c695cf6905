import { createHash, type Hash } from 'node:crypto'
import { crc32 } from 'node:zlib'
import { openBitmap } from '../../shared/bmp/bitmap.ts'
import { type Density, parseHeader } from '../../shared/bmp/header.ts'
import { checkImageSize } from '../../shared/bmp/size-check.ts'
import { type BaseEntry, isDoodle, type KeyedEntry } from '../../shared/document/entry.ts'
import { timelineOf } from '../../shared/document/timeline.ts'
import type { Pixels, Size } from '../../shared/pixels.ts'
import { Replay } from '../../shared/replay/replay.ts'
import { bandsOf, bufferedBandsOf } from './bands.ts'
import { basePixels, scaledToWidth } from './base-pixels.ts'
import { checkFormatHolds, encodeExport } from './export-file.ts'
import { hashedFile } from './hashed-file.ts'
import { baseOf, fetchImage, readRoom } from './room-reading.ts'
import type { TaskHost } from './task-runner.ts'
import type { Flattened, Tasks } from './tasks.ts'
import { canExportFromOverview, reduceToOverview } from './tiles/overview.ts'

type Request = Tasks['flatten']['input']

export async function flatten(request: Request, host: TaskHost): Promise<Flattened> {
  const { entries } = readRoom(request.update)
  const base = baseAmong(entries, request.upto)
  const { width, height } = request.width === undefined ? base : scaledToWidth(base, request.width)
  if (request.width !== undefined) checkImageSize({ width, height }, request.limits)
  checkFormatHolds(request.format, { width, height })

  // The main thread reads the image while this one files the entries.
  const fetching = request.layer ? undefined : fetchBase(host, base, request)
  const replay = new Replay({ size: { width, height } })
  replay.add(entries)
  if (request.upto !== undefined) replay.limit(request.upto)
  const file = await fetching

  const pixelHash = request.hashed ? createHash('sha256') : undefined
  const bytes =
    file && request.format === 'bmp' && width === base.width
      ? await patchBase(file, base.original, replay, host, pixelHash)
      : await newFile(file, request, replay, pixelHash)
  const hashes = pixelHash && { hash: hashedFile(bytes).hash, pixelHash: pixelHash.digest('hex') }
  return { bytes, width, height, name: base.name, checksum: crc32(bytes), ...hashes }
}

function baseAmong(entries: readonly KeyedEntry[], upto: number | undefined): BaseEntry {
  // Doodles bear on the base only in that `upto` counts them.
  const timeline = timelineOf(upto === undefined ? entries.filter(({ entry }) => !isDoodle(entry)) : entries)
  timeline.limit(upto)
  return baseOf(timeline).entry
}

/** The host may answer with the overview, which spares reading the image. The pixels are the same either way. */
async function fetchBase(host: TaskHost, base: BaseEntry, request: Request): Promise<Uint8Array> {
  if (!canExportFromOverview(base, request)) return fetchImage(host, base.image)
  const file = await host.image(base.image)
  return parseHeader(file).width === base.width ? reduceToOverview(file) : file
}

async function patchBase(
  file: Uint8Array,
  original: string | undefined,
  replay: Replay,
  host: TaskHost,
  pixelHash?: Hash,
): Promise<Uint8Array> {
  if (!original) return patch(file, replay, pixelHash)
  const { restoreProfile } = await import('../images/restore-profile.ts')
  const doodled = patch(new Uint8Array(file), replay, pixelHash)
  return restoreProfile(await fetchImage(host, original), file, doodled)
}

/** Only one band's pixels and tiles exist at a time, so a save needs little more memory than its file. */
function patch(file: Uint8Array, replay: Replay, pixelHash?: Hash): Uint8Array {
  const bitmap = openBitmap(file)
  for (const [band, rgba] of bufferedBandsOf(bitmap)) {
    bitmap.read(band, rgba)
    replay.flatten(band, rgba)
    replay.release(band)
    bitmap.write(band, rgba)
    pixelHash?.update(rgba)
  }
  return file
}

/** Without a base's file, the doodles alone. */
async function newFile(
  file: Uint8Array | undefined,
  request: Request,
  replay: Replay,
  pixelHash?: Hash,
): Promise<Uint8Array> {
  const pixels: Pixels & { density?: Density } = file ? await basePixels(file, replay.size) : transparent(replay.size)
  for (const [band, start] of bandsOf(pixels)) {
    const rgba = pixels.data.subarray(start)
    if (file) replay.flatten(band, rgba)
    else replay.readDoodle(band, rgba)
    replay.release(band)
  }
  pixelHash?.update(pixels.data)
  return encodeExport(pixels, pixels.density, request)
}

function transparent({ width, height }: Size): Pixels {
  return { width, height, data: new Uint8Array(width * height * 4) }
}
