/** Decodes one HEIC with libheif's C interface, and posts its pixels. It frees nothing, since the thread then ends. */
import { createRequire } from 'node:module'
import { parentPort, workerData } from 'node:worker_threads'
import type { MainModule } from 'libheif-js/libheif-wasm/libheif.js'
import type { Pixels } from '../../../shared/pixels.ts'
import type { HevcRequest } from './hevc.ts'

const [COLOURSPACE_RGB, CHROMA_RGBA, CHANNEL_INTERLEAVED] = [1, 11, 10]
/** Offsets in the structs heif_error and heif_decoding_options, with 32-bit pointers. */
const [ERROR_MESSAGE_AT, ERROR_BYTES, STRICT_DECODING_AT] = [8, 12, 21]

const load: (options: object) => MainModule = createRequire(import.meta.url)('libheif-js/libheif-wasm/libheif.js')
const heif = load({ print: ignore, printErr: ignore })
const [error, result] = [heif._malloc(ERROR_BYTES), heif._malloc(4)]

const pixels = decode(workerData)
parentPort?.postMessage(pixels, [pixels.data.buffer])

function decode({ file, mostPixels }: HevcRequest): Pixels & { data: Uint8Array<ArrayBuffer> } {
  const [context, options] = [heif._heif_context_alloc(), heif._heif_decoding_options_alloc()]
  // It takes the side of a square, and limits the area.
  heif._heif_context_set_maximum_image_size_limit(context, Math.ceil(Math.sqrt(mostPixels)))
  // Otherwise a tile that cannot be decoded is left blank.
  heif.HEAPU8[options + STRICT_DECODING_AT] = 1
  const input = heif._malloc(file.length)
  if (input === 0) throw new Error('out of memory')
  heif.HEAPU8.set(file, input)

  heif._heif_context_read_from_memory_without_copy(error, context, input, file.length, 0)
  checkError()
  heif._heif_context_get_primary_image_handle(error, context, result)
  checkError()
  heif._heif_decode_image(error, wordAt(result), result, COLOURSPACE_RGB, CHROMA_RGBA, options)
  checkError()
  return copyOut(wordAt(result))
}

function copyOut(image: number): Pixels & { data: Uint8Array<ArrayBuffer> } {
  const width = heif._heif_image_get_width(image, CHANNEL_INTERLEAVED)
  const height = heif._heif_image_get_height(image, CHANNEL_INTERLEAVED)
  const plane = heif._heif_image_get_plane_readonly2(image, CHANNEL_INTERLEAVED, result) >>> 0
  const [stride, rowBytes] = [wordAt(result), width * 4]
  const data = new Uint8Array(rowBytes * height)
  for (let y = 0, row = plane; y < height; y++, row += stride) {
    data.set(heif.HEAPU8.subarray(row, row + rowBytes), y * rowBytes)
  }
  return { width, height, data }
}

function checkError(): void {
  if (wordAt(error) === 0) return
  const message = wordAt(error + ERROR_MESSAGE_AT)
  throw new Error(Buffer.from(heif.HEAPU8.subarray(message, heif.HEAPU8.indexOf(0, message))).toString())
}

function wordAt(address: number): number {
  return heif.HEAPU32[address >>> 2]
}

function ignore(): void {}
