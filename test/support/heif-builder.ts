import { readFileSync } from 'node:fs'
import sharp from 'sharp'
import { pixelsFrom } from './bmp-builder.ts'

const TILE_SIDE = 64
const QUARTERS = [0xc83c28, 0x3ca050, 0x3250b4, 0xe6d278]

export const quarterAt = (x: number, y: number) => ((x >> 5) & 1) + ((y >> 5) & 1) * 2

/** The stored colour at a point of a grid of tiles. */
export const tileColour = (x: number, y: number) => QUARTERS[quarterAt(x, y)]

export const hevcTile = (bits: 8 | 10 = 8) =>
  readFileSync(new URL(`../fixtures/heic/tile-${bits}-bit.heic`, import.meta.url))

export const av1Tile = (bitdepth: 8 | 10 = 8) =>
  sharp(pixelsFrom(TILE_SIDE, TILE_SIDE, tileColour).data, { raw: { width: 64, height: 64, channels: 4 } })
    .removeAlpha()
    .avif({ quality: 95, effort: 0, bitdepth })
    .toBuffer()

const u16 = (...values: number[]) => Buffer.from(values.flatMap((value) => [value >> 8, value]))
const u32 = (...values: number[]) => u16(...values.flatMap((value) => [value >>> 16, value & 0xffff]))
const text = (letters: string) => Buffer.from(letters, 'latin1')

export function box(type: string, ...parts: Uint8Array[]) {
  const body = Buffer.concat(parts)
  return Buffer.concat([u32(8 + body.length), text(type), body])
}

export const property = {
  size: (width: number, height: number) => box('ispe', u32(0, width, height)),
  /** Anticlockwise. */
  rotation: (quarterTurns: number) => box('irot', Buffer.of(quarterTurns)),
  mirror: (swaps: 'top-bottom' | 'left-right') => box('imir', Buffer.of(swaps === 'left-right' ? 1 : 0)),
  /** About the centre. */
  crop: (width: number, height: number) => box('clap', u32(width, 1, height, 1, 0, 1, 0, 1)),
  profile: (icc: Uint8Array) => box('colr', text('prof'), icc),
  /** By the numbers of ITU-T H.273, with the matrix and range that the tiles were coded in. */
  nclx: (primaries: number, transfer: number) => box('colr', text('nclx'), u16(primaries, transfer, 6), Buffer.of(128)),
}

export interface HeifRecipe {
  /** A file of one 64×64 image, whose coded data becomes every image here. The default is `hevcTile()`. */
  readonly tile?: Buffer
  /** The size that each tile claims. */
  readonly tileSide?: number
  /** The first is the major brand. */
  readonly brands?: readonly string[]
  readonly grid?: { columns: number; rows: number; width: number; height: number }
  /** Of the primary image. */
  readonly properties?: readonly Buffer[]
  readonly tileProperties?: readonly Buffer[]
  /** The URNs of auxiliary images, such as alpha, depth or a gain map. */
  readonly auxiliaries?: readonly string[]
  readonly premultiplied?: boolean
  /** Puts another image, which is not the primary one, first in the file. */
  readonly secondImage?: boolean
  /** A TIFF header and directory. */
  readonly exif?: Uint8Array
}

/** A HEIC or an AVIF, by the codec of its tile. */
export function buildHeif(recipe: HeifRecipe = {}) {
  const { tile = hevcTile(), tileSide = TILE_SIDE, grid, properties = [], auxiliaries = [], exif } = recipe
  const isAvif = tile.includes('av1C')
  const boxOf = (type: string, at = tile.indexOf(type) - 4) => tile.subarray(at, at + tile.readUInt32BE(at))
  const coded = {
    type: isAvif ? 'av01' : 'hvc1',
    data: boxOf('mdat').subarray(8),
    properties: [
      boxOf(isAvif ? 'av1C' : 'hvcC'),
      property.size(tileSide, tileSide),
      boxOf('pixi'),
      ...(recipe.tileProperties ?? []),
    ],
  }
  const items: Item[] = recipe.secondImage ? [coded] : []
  const add = (item: Item) => items.push(item)
  const references: Buffer[] = []
  const refer = (type: string, from: number, ...to: number[]) => references.push(box(type, u16(from, to.length, ...to)))

  const tiles = Array.from({ length: grid ? grid.columns * grid.rows : 0 }, () => add({ ...coded, hidden: true }))
  const image = grid && {
    type: 'grid',
    data: Buffer.concat([Buffer.of(0, 0, grid.rows - 1, grid.columns - 1), u16(grid.width, grid.height)]),
    properties: [property.size(grid.width, grid.height), boxOf('pixi')],
  }
  const primary = add({ ...(image ?? coded), properties: [...(image ?? coded).properties, ...properties] })
  if (grid) refer('dimg', primary, ...tiles)
  for (const urn of auxiliaries) {
    const auxiliary = add({ ...coded, properties: [...coded.properties, box('auxC', u32(0), text(`${urn}\0`))] })
    refer('auxl', auxiliary, primary)
    if (recipe.premultiplied) refer('prem', primary, auxiliary)
  }
  if (exif) {
    const data = Buffer.concat([u32(6), text('Exif\0\0'), exif])
    refer('cdsc', add({ type: 'Exif', data, properties: [], hidden: true }), primary)
  }

  const [major, ...compatible] = recipe.brands ?? (isAvif ? ['avif', 'mif1', 'avif'] : ['heic', 'mif1', 'heic'])
  const fileType = box('ftyp', text(major), u32(0), text(compatible.join('')))
  const meta = (dataStart: number) => metaBox(items, primary, references, dataStart)
  const dataStart = fileType.length + meta(0).length + 8
  return Buffer.concat([fileType, meta(dataStart), box('mdat', ...items.map(({ data }) => data))])
}

/**
 * As an iPhone saves a photo taken upright: a grid that is stored sideways, in Display P3, with a gain map and with
 * the turn both as a property and in EXIF. It shows as 96×160.
 */
export async function phoneHeic() {
  const blank = sharp({ create: { width: 1, height: 1, channels: 3, background: 'black' } })
  const tagged = await blank.withMetadata({ orientation: 6, density: 72 }).withIccProfile('p3').jpeg().toBuffer()
  const { icc = Buffer.of(), exif } = await sharp(tagged).metadata()
  return buildHeif({
    brands: ['heic', 'mif1', 'MiHB', 'MiHE', 'MiPr', 'miaf', 'heic'],
    grid: { columns: 3, rows: 2, width: 160, height: 96 },
    properties: [property.profile(icc), property.rotation(3)],
    auxiliaries: ['urn:com:apple:photo:2020:aux:hdrgainmap'],
    exif: exif?.subarray(6),
  })
}

interface Item {
  readonly type: string
  readonly data: Buffer
  readonly properties: readonly Buffer[]
  readonly hidden?: boolean
}

function metaBox(items: readonly Item[], primary: number, references: readonly Buffer[], dataStart: number) {
  const properties = [...new Set(items.flatMap((item) => item.properties))]
  const essential = (one: Buffer) => (/ispe|pixi|colr/.test(one.toString('latin1', 4, 8)) ? 0 : 0x80)
  const associations = items.flatMap(({ properties: own }, index) => [
    u16(index + 1),
    Buffer.of(own.length, ...own.map((one) => (properties.indexOf(one) + 1) | essential(one))),
  ])
  let end = dataStart
  const locations = items.flatMap(({ data }, index) => {
    end += data.length
    return [u16(index + 1, 0, 1), u32(end - data.length, data.length)]
  })
  const entries = items.map(({ type, hidden }, index) =>
    box('infe', u32(hidden ? 0x02000001 : 0x02000000), u16(index + 1, 0), text(`${type}\0`)),
  )
  return box(
    'meta',
    u32(0),
    box('hdlr', u32(0, 0), text('pict'), Buffer.alloc(13)),
    box('pitm', u32(0), u16(primary)),
    box('iloc', u32(0), u16(0x4400, items.length), ...locations),
    box('iinf', u32(0), u16(items.length), ...entries),
    ...(references.length > 0 ? [box('iref', u32(0), ...references)] : []),
    box('iprp', box('ipco', ...properties), box('ipma', u32(0, items.length), ...associations)),
  )
}
