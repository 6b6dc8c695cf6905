// The container of HEIC and AVIF (ISO/IEC 23008-12), as far as limits, colour and density need it. libheif reads it
// again to decode, but through sharp it tells of neither tiles nor code points.
import { invalidImage, unsupportedImage } from '../../../shared/bmp/refusals.ts'
import { endsEarly } from './decoder.ts'

export interface Box {
  readonly type: string
  readonly data: Buffer
}

export interface Property extends Box {
  /** The bytes of the file that give it to its item. Zeros there take it away. */
  readonly link: Buffer
}

/** An image, a tile, a grid of tiles, or metadata. */
export interface Item {
  readonly id: number
  type: string
  /** The bytes of the file that hold its flags, such as whether it is hidden. */
  flags?: Buffer
  readonly properties: Property[]
  readonly references: { readonly type: string; readonly to: Item }[]
  /** Its data, in pieces. */
  readonly extents: Buffer[]
}

/** A 200-megapixel photo has under a thousand tiles. */
const MOST_RECORDS = 0x10000

/** Throws `truncated-image` where any item's data lies past the end of the file. */
export function readItems(file: Buffer, format: string): { primary: Item; items: Item[] } {
  const meta = boxesOf(findMeta(file, format).subarray(4))
  const items = new Map<number, Item>()
  let records = 0
  /** Every record names an item, so counting here bounds the work that a file can cause. */
  const itemOf = (id: number): Item => {
    if (++records > MOST_RECORDS) throw unsupportedImage(`the ${format} has too many parts`)
    const item = items.get(id) ?? { id, type: '', properties: [], references: [], extents: [] }
    items.set(id, item)
    return item
  }
  const required = (type: string): Buffer => {
    const data = dataOf(meta, type)
    if (!data) throw invalidImage(`the ${format} has no ${type} box`)
    return data
  }
  readTypes(new Fields(required('iinf')), itemOf)
  readProperties(boxesOf(required('iprp')), itemOf)
  readReferences(new Fields(dataOf(meta, 'iref') ?? Buffer.alloc(4)), itemOf)
  for (const { id, isInline, start, length } of locationsOf(new Fields(required('iloc')))) {
    const source = isInline ? required('idat') : file
    if (start + length > source.length) throw endsEarly(format, file, 'the end of its pixels')
    itemOf(id).extents.push(source.subarray(start, length === 0 ? undefined : start + length))
  }
  const primary = new Fields(required('pitm'))
  return { primary: itemOf(primary.next(primary.version === 0 ? 2 : 4)), items: [...items.values()] }
}

/** Changes the file so that a decoder opens `item` instead. */
export function makePrimary(file: Buffer, item: Item): void {
  const pitm = dataOf(boxesOf(findMeta(file, 'HEIF').subarray(4)), 'pitm')
  pitm?.writeUIntBE(item.id, 4, pitm[0] === 0 ? 2 : 4)
  item.flags?.fill(0)
}

export function dataOf(boxes: readonly Box[], type: string): Buffer | undefined {
  return boxes.find((box) => box.type === type)?.data
}

type ItemOf = (id: number) => Item

/** The big-endian fields of a box that starts with a version and flags. */
class Fields {
  readonly version: number
  readonly flags: number
  private readonly data: Buffer
  private at = 0

  constructor(data: Buffer) {
    this.data = data
    this.version = this.next(1)
    this.flags = this.next(3)
  }

  next(bytes: number): number {
    let value = 0
    for (let index = 0; index < bytes; index++) value = value * 256 + this.data.readUInt8(this.at++)
    return value
  }

  rest(): Buffer {
    return this.data.subarray(this.at)
  }
}

function findMeta(file: Buffer, format: string): Buffer {
  const boxes = boxesOf(file)
  const meta = dataOf(boxes, 'meta')
  if (meta) return meta
  if (!dataOf(boxes, 'moov')) throw endsEarly(format, file, 'the end of its header')
  throw unsupportedImage(`the ${format} is a sequence with no still image`, 'Export one frame of it.')
}

/** Stops at the first box that is not whole, since phones append data of their own. */
function boxesOf(data: Buffer): Box[] {
  const boxes: Box[] = []
  for (let at = 0; at + 8 <= data.length && boxes.length < MOST_RECORDS; ) {
    const stated = data.readUInt32BE(at)
    const isLong = stated === 1 && at + 16 <= data.length
    const length = isLong ? Number(data.readBigUInt64BE(at + 8)) : stated || data.length - at
    if (length < 8 || at + length > data.length) break
    boxes.push({
      type: data.toString('latin1', at + 4, at + 8),
      data: data.subarray(at + (isLong ? 16 : 8), at + length),
    })
    at += length
  }
  return boxes
}

function readTypes(list: Fields, itemOf: ItemOf): void {
  list.next(list.version === 0 ? 2 : 4)
  for (const { data } of boxesOf(list.rest())) {
    const entry = new Fields(data)
    const item = itemOf(entry.next(entry.version < 3 ? 2 : 4))
    item.type = entry.rest().toString('latin1', 2, 6)
    item.flags = data.subarray(1, 4)
  }
}

function readProperties(boxes: readonly Box[], itemOf: ItemOf): void {
  const properties = boxesOf(dataOf(boxes, 'ipco') ?? Buffer.alloc(0))
  for (const { data } of boxes.filter(({ type }) => type === 'ipma')) {
    const fields = new Fields(data)
    for (let entries = fields.next(4); entries > 0; entries--) {
      const id = fields.next(fields.version === 0 ? 2 : 4)
      for (let count = fields.next(1); count > 0; count--) {
        // The top bit marks a property as essential, and the rest count from 1.
        const link = fields.rest().subarray(0, fields.flags & 1 ? 2 : 1)
        const property = properties[(fields.flags & 1 ? fields.next(2) & 0x7fff : fields.next(1) & 0x7f) - 1]
        if (property) itemOf(id).properties.push({ ...property, link })
      }
    }
  }
}

function readReferences(list: Fields, itemOf: ItemOf): void {
  const idBytes = list.version === 0 ? 2 : 4
  for (const { type, data } of boxesOf(list.rest())) {
    const from = itemOf(data.readUIntBE(0, idBytes))
    for (let index = 0; index < data.readUInt16BE(idBytes); index++) {
      from.references.push({ type, to: itemOf(data.readUIntBE(2 + (index + 1) * idBytes, idBytes)) })
    }
  }
}

function* locationsOf(fields: Fields): Generator<{ id: number; isInline: boolean; start: number; length: number }> {
  const sizes = fields.next(2)
  const [offsetBytes, lengthBytes, baseBytes, indexBytes] = [12, 8, 4, 0].map((shift) => (sizes >> shift) & 0xf)
  const idBytes = fields.version < 2 ? 2 : 4
  for (let items = fields.next(idBytes); items > 0; items--) {
    const id = fields.next(idBytes)
    const isInline = fields.version > 0 && (fields.next(2) & 0xf) === 1
    fields.next(2) // Which file holds the data: only this one is ever read.
    const base = fields.next(baseBytes)
    for (let extents = fields.next(2); extents > 0; extents--) {
      if (fields.version > 0) fields.next(indexBytes)
      yield { id, isInline, start: base + fields.next(offsetBytes), length: fields.next(lengthBytes) }
    }
  }
}
