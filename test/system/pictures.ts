import { createHash } from 'node:crypto'
import { currentBase, decodeBmp, type Entry, encodeBmp, flatten } from '../../shared/index.ts'
import type { Size } from '../../shared/pixels.ts'
import type { apiAt, Pass } from '../support/api.ts'
import type { Random } from '../support/scribbles.ts'
import { stockClient } from '../support/stock-client.ts'

type Reachable = ReturnType<typeof apiAt> & { url: string }

export function sha256(bytes: Uint8Array) {
  return createHash('sha256').update(bytes).digest('hex')
}

export function pixelHashOf(bmp: Uint8Array) {
  return sha256(decodeBmp(bmp).data)
}

/** An opaque BMP of coloured bands, unlike any other. */
export function randomImage(random: Random, { width, height }: Size) {
  const pixels = new Uint32Array(width * height)
  for (let y = 0; y < height; y += 16)
    pixels.fill(0xff00_0000 + Math.floor(random() * 0x100_0000), y * width, (y + 16) * width)
  return encodeBmp({ width, height, data: new Uint8Array(pixels.buffer) })
}

/** What a newcomer with a stock provider is sent. */
export async function storedEntries(server: Reachable, pass: Pass) {
  const reader = stockClient(server.url, { ...pass, author: 'reader' })
  try {
    await reader.synced()
    return new Map(reader.entries) as Map<string, Entry>
  } finally {
    reader.close()
  }
}

/** The pixel hash of a replay from nothing. */
export async function replayHash(server: Reachable, pass: Pass, entries: Map<string, Entry>) {
  const pixelsOf = async (hash?: string) => decodeBmp(await server.download(pass, `images/${hash}`))
  const placed = new Set([...entries.values()].flatMap((entry) => (entry.kind === 'image' ? [entry.image] : [])))
  const images = await Promise.all([...placed].map(async (hash) => [hash, await pixelsOf(hash)] as const))
  return sha256(flatten(entries, await pixelsOf(currentBase(entries)?.image), {}, new Map(images)).data)
}
