/** Archives written from the documented format alone. */
import { createHash } from 'node:crypto'
import { createItem, writeUpdate } from '../../../shared/document/update.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { stockStroke } from '../../support/stock-client.ts'

export const IMAGE = buildBmp({ width: 7, height: 5 })

export const sha256 = (bytes: Uint8Array) => createHash('sha256').update(bytes).digest()

export function start(format = 1) {
  return Buffer.concat([Buffer.from('89434f444f4f444c450d0a1a', 'hex'), Buffer.from([0, 0, 0, format])])
}

export function section(tag: string, bytes: Uint8Array, statedLength = bytes.length) {
  const length = Buffer.alloc(8)
  length.writeBigUInt64BE(BigInt(statedLength))
  return Buffer.concat([Buffer.from(tag), length, bytes, sha256(bytes)])
}

export function baseOn(image: Uint8Array = IMAGE, more: object = {}) {
  return { kind: 'base', author: 'owner', clock: 1, image: sha256(image).toString('hex'), width: 7, height: 5, ...more }
}

export type Row = [writer: number, offset: number, key: string, entry: object]

export const BASE: Row = [1, 0, 'base', baseOn()]

export const strokeRow = (offset: number, key: string, more: object = {}): Row => [
  2,
  offset,
  key,
  stockStroke('painter', 2, undefined, more),
]

export interface Contents {
  about?: string | Uint8Array
  rows?: Row[]
  update?: Uint8Array
  images?: Uint8Array[]
}

export function updateOf(rows: Row[]) {
  return writeUpdate(rows.map((row) => createItem(...row)))
}

export function buildArchive({ about = '{"authors":[]}', rows = [BASE], update, images = [IMAGE] }: Contents = {}) {
  return Buffer.concat([
    start(),
    section('ROOM', Buffer.from(about)),
    section('YDOC', update ?? updateOf(rows)),
    ...images.map((image) => section('IMAG', image)),
  ])
}
