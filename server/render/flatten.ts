import { createHash, type Hash } from 'node:crypto'
import { openBitmap } from '../../shared/bmp/bitmap.ts'
import { type Density, encodeBmp } from '../../shared/bmp/encode.ts'
import { checkImageSize } from '../../shared/bmp/size-check.ts'
import type { BaseEntry, KeyedEntry } from '../../shared/document/entry.ts'
import type { Pixels, Size } from '../../shared/pixels.ts'
import { Replay } from '../../shared/raster/replay.ts'
import { bandsOf, bufferedBandsOf } from './bands.ts'
import { basePixels, scaledToWidth } from './base-pixels.ts'
import { hashedFile } from './hashed-file.ts'
import { baseOf, fetchImage, readRoom, timelineOf } from './room-reading.ts'
import type { TaskHost } from './task-runner.ts'
import type { Flattened, Tasks } from './tasks.ts'

type Request = Tasks['flatten']['input']

interface Picture {
  readonly replay: Replay
  readonly base: BaseEntry
}

export async function flatten(request: Request, host: TaskHost): Promise<Flattened> {
  const picture = pictureFor(request)
  const { width, height } = picture.replay.size
  const pixelHash = request.hashed ? createHash('sha256') : undefined
  const isBaseFile = request.format === 'bmp' && !request.layer && width === picture.base.width
  const bytes = isBaseFile
    ? await patchBase(picture, host, pixelHash)
    : await newFile(picture, request, host, pixelHash)
  const hashes = pixelHash && { hash: hashedFile(bytes).hash, pixelHash: pixelHash.digest('hex') }
  return { bytes, width, height, name: picture.base.name, ...hashes }
}

function pictureFor({ update, width, upto, limits }: Request): Picture {
  const { entries } = readRoom(update)
  const size = width === undefined ? undefined : scaledToWidth(baseAmong(entries, upto), width)
  if (size) checkImageSize(size, limits)
  const replay = new Replay({ size })
  replay.add(entries)
  if (upto !== undefined) replay.limit(upto)
  return { replay, base: baseOf(replay.timeline).entry }
}

function baseAmong(entries: readonly KeyedEntry[], upto: number | undefined): BaseEntry {
  const timeline = timelineOf(entries)
  timeline.limit(upto)
  return baseOf(timeline).entry
}

async function patchBase({ replay, base }: Picture, host: TaskHost, pixelHash?: Hash): Promise<Uint8Array> {
  const file = await fetchImage(host, base.image)
  if (!base.original) return patch(file, replay, pixelHash)
  const { restoreProfile } = await import('../images/restore-profile.ts')
  const doodled = patch(new Uint8Array(file), replay, pixelHash)
  return restoreProfile(await fetchImage(host, base.original), file, doodled)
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

async function newFile(picture: Picture, request: Request, host: TaskHost, pixelHash?: Hash): Promise<Uint8Array> {
  const { replay, base } = picture
  const pixels: Pixels & { density?: Density } = request.layer
    ? transparent(replay.size)
    : await basePixels(await fetchImage(host, base.image), replay.size)
  for (const [band, start] of bandsOf(pixels)) {
    const rgba = pixels.data.subarray(start)
    if (request.layer) replay.readDoodle(band, rgba)
    else replay.flatten(band, rgba)
    replay.release(band)
  }
  pixelHash?.update(pixels.data)
  if (request.format === 'bmp') return encodeBmp(pixels, { density: pixels.density })
  const { encodePng } = await import('../images/png.ts')
  return encodePng(pixels, pixels.density)
}

function transparent({ width, height }: Size): Pixels {
  return { width, height, data: new Uint8Array(width * height * 4) }
}
