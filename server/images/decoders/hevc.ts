import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { invalidImage } from '../../../shared/bmp/refusals.ts'
import type { Pixels } from '../../../shared/pixels.ts'
import { dataOf, type Item } from './heif-items.ts'

export interface HevcRequest {
  readonly file: Uint8Array
  /** Of any one coded image, whatever size the container states for it. */
  readonly mostPixels: number
}

const LENGTH_SIZE_AT = 21
const BLANK = Buffer.alloc(8)

/**
 * The decoder makes something of any data, so a file that an interrupted copy left partly zero would open. HEVC escapes
 * runs of zeros within each of its length-prefixed units, so one that is found there is damage.
 */
export function checkHevcNotBlank({ properties, extents }: Item): void {
  const lengthBytes = ((dataOf(properties, 'hvcC')?.[LENGTH_SIZE_AT] ?? 3) & 3) + 1
  for (let data = extents[0], at = 0; data && at + lengthBytes < data.length; ) {
    const end = at + lengthBytes + data.readUIntBE(at, lengthBytes)
    if (data.subarray(at + lengthBytes, end).includes(BLANK))
      throw invalidImage("a part of the HEIC's pixel data is blank")
    at = end
  }
}

/**
 * The primary image of a HEIC, upright and in its own colour space. Each file gets a thread of its own, because
 * WebAssembly memory never shrinks: ending the thread is the one sure way to give it back.
 */
export async function decodeHevc(file: Uint8Array, mostPixels: number): Promise<Pixels> {
  // A thread does not inherit a TypeScript loader, so a server that runs from its source takes the built module.
  const folder = import.meta.url.endsWith('.ts') ? '../../../dist/server/images/decoders' : '.'
  const workerData: HevcRequest = { file, mostPixels }
  const thread = new Worker(new URL(`${folder}/hevc-thread.js`, import.meta.url), { workerData, execArgv: [] })
  try {
    const [pixels]: Pixels[] = await once(thread, 'message')
    return pixels
  } finally {
    await thread.terminate()
  }
}
