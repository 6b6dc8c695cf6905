/** What the benchmark's results are checked against. */
import { createHash } from 'node:crypto'
import { decodeBmp, type EntryPairs, flatten, type Pixels } from 'codoodle/shared'
import type { Codoodle } from './servers.ts'

export const hashOf = ({ data }: Pick<Pixels, 'data'>) => createHash('sha256').update(data).digest('hex')

/** Opaque, and different in every channel, row and column. */
export function pattern(width: number, height: number): Pixels {
  const data = new Uint8Array(4 * width * height)
  const view = new DataView(data.buffer)
  for (let pixel = 0; pixel < width * height; pixel++) view.setInt32(4 * pixel, Math.imul(pixel, 0x9e3779b1) | 0xff)
  return { width, height, data }
}

export async function exported(server: Codoodle, room: string, query = '') {
  const response = await server.request(room, `/export.bmp${query}`)
  return decodeBmp(new Uint8Array(await response.arrayBuffer()))
}

/** `entries` drawn in this process, on the room's base. */
export async function expected(server: Codoodle, room: string, entries: EntryPairs) {
  return flatten(entries, await exported(server, room, '?upto=1'))
}
