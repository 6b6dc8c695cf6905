/** A large BMP at full size, made band by band from the base's file into a spool. Neither file is ever in memory. */
import { createHash } from 'node:crypto'
import type { FileHandle } from 'node:fs/promises'
import { crc32 } from 'node:zlib'
import { hasRealAlpha } from '../../../shared/bmp/alpha.ts'
import { BGRA_MASKS, masksOf } from '../../../shared/bmp/bit-fields.ts'
import { viewOf } from '../../../shared/bmp/bytes.ts'
import { type Header, parseHeader, rowOffset } from '../../../shared/bmp/header.ts'
import { bandsOf } from '../bands.ts'
import { baseOf } from '../room-reading.ts'
import type { Output, RoomReplay } from '../room-replay.ts'
import type { TaskHost } from '../task-runner.ts'
import type { FlattenRequest, Spooled } from '../tasks.ts'
import { isLargeImage } from '../tiles/overview.ts'
import { PieceReader } from './piece-reader.ts'
import { SpoolWriter } from './spool-writer.ts'
import { twoStrips } from './strip.ts'

type Host = Pick<TaskHost, 'image' | 'imagePiece' | 'openSpool'>

/** Nothing if the file has to be made in memory: it is small or not the base's own rows, or the disk will not take it. */
export async function spoolBmp(
  room: RoomReplay,
  { format, layer, width, hashed }: FlattenRequest,
  host: Host,
): Promise<Spooled | undefined> {
  const [base, projection] = [baseOf(room.baseTimeline).entry, room.baseTimeline.projection()]
  const isWhole = format === 'bmp' && !layer && (width ?? base.width) === base.width
  if (!isWhole || !projection.isIdentity || base.original || !isLargeImage(base)) return undefined
  const source = new PieceReader(() => host.imagePiece(base.image))
  const header = headerFrom(await source.peek())
  const spool = header && (await host.openSpool())
  if (!spool) return undefined

  try {
    const target = new SpoolWriter(spool)
    const hash = hashed ? createHash('sha256') : undefined
    let checksum = 0
    for await (const bytes of patched(source, header, room.outputAt(projection, projection.size, host))) {
      await target.append(bytes)
      if (hash) hash.update(bytes)
      else checksum = crc32(bytes, checksum)
    }
    await target.end()
    const hashes = hash && { hash: hash.digest('hex'), pixelHash: await hashPixels(spool.writer, header) }
    await target.synced()
    return { size: target.size, ...projection.size, name: base.name, entries: room.entries.length, checksum, ...hashes }
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error
    await spool.writer.truncate().catch(() => {})
    return undefined
  } finally {
    await spool.writer.close()
  }
}

/** Nothing if its channels are not plain bytes, or if these first bytes do not tell whether its alpha is real. */
function headerFrom(start: Uint8Array): Header | undefined {
  if (start.length === 0) return undefined
  const header = parseHeader(start)
  const [red, green, blue, alpha] = masksOf(header)
  if ([red, green, blue, alpha || BGRA_MASKS[3]].some((mask, at) => mask !== BGRA_MASKS[at])) return undefined
  const height = Math.min(header.height, Math.floor((start.length - header.pixelOffset) / header.stride))
  return alpha === 0 || hasRealAlpha(viewOf(start), { ...header, height }, alpha) ? header : undefined
}

/** The file's bytes in order. Each part is overwritten once the one after the next is asked for. */
async function* patched(source: PieceReader, header: Header, output: Output): AsyncGenerator<Uint8Array> {
  const strips = twoStrips(header)
  const bands = Array.from(bandsOf(header), ([band]) => band)
  yield await source.read(new Uint8Array(header.pixelOffset))
  for (const [index, band] of (header.topDown ? bands : bands.reverse()).entries()) {
    const strip = strips[index % 2]
    const rows = await source.read(strip.rows(band))
    await output.loadImages(band)
    strip.patch(output.replay, band)
    output.leave(band)
    yield rows
  }
  for (let rest = await source.peek(); rest.length > 0; rest = await source.peek()) {
    yield await source.read(new Uint8Array(rest.length))
  }
}

/** The hash starts at the top row and most files at the bottom one, so this reads the file back. */
async function hashPixels(file: FileHandle, header: Header): Promise<string> {
  const hash = createHash('sha256')
  const strips = twoStrips(header)
  const bands = Array.from(bandsOf(header), ([band]) => band)
  const read = async (index: number): Promise<void> => {
    const band = bands.at(index)
    if (!band) return
    const rows = strips[index % 2].rows(band)
    await file.read(rows, 0, rows.length, rowOffset(header, header.topDown ? band.y : band.y + band.height - 1))
  }
  await read(0)
  for (const [index, band] of bands.entries()) {
    const reading = read(index + 1)
    for (const row of strips[index % 2].rgbaRows(band)) hash.update(row)
    await reading
  }
  return hash.digest('hex')
}
