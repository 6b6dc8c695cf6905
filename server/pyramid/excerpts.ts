import { crc32 } from 'node:zlib'
import { parseHeader } from '../../shared/bmp/header.ts'
import type { Region, Size } from '../../shared/pixels.ts'
import { type TileAddress, tileRegion } from '../../shared/protocol/tiles.ts'
import type { TileRequest } from '../render/tasks.ts'
import { copyExcerpt, type FilePart } from '../render/tiles/excerpt.ts'
import { OVERVIEW_LEVEL, type Overview, STRIP_ROWS, stripRange } from '../render/tiles/overview.ts'
import { roomDamaged } from '../storage/failures.ts'
import type { Storage } from '../storage/storage.ts'
import { MemoryCache } from './memory-cache.ts'
import { requireImage, type StoredImage } from './stored-image.ts'

const MEMORY_BYTES = 64 * 1024 * 1024
const IDLE_MS = 20_000

/** Gathers the pixels that a tile is made from. The tiles of a row share the strips that are read from storage. */
export class Excerpts {
  private readonly storage: Storage
  private readonly strips = new MemoryCache<FilePart>({
    maxBytes: MEMORY_BYTES,
    bytesOf: ({ bytes }) => bytes.length,
    idleMs: IDLE_MS,
  })

  constructor(storage: Storage) {
    this.storage = storage
  }

  async under(image: StoredImage, overview: Overview, tile: TileAddress): Promise<Omit<TileRequest, 'format'>> {
    const isBelowOverview = tile.level < OVERVIEW_LEVEL
    const halvings = isBelowOverview ? tile.level : tile.level - OVERVIEW_LEVEL
    const header = isBelowOverview ? overview.header : parseHeader(overview.bmp)
    const region = enlarged(tileRegion(overview.header, tile), 2 ** halvings, header)
    const excerpt = await copyExcerpt(header, region, (row) =>
      isBelowOverview ? this.strip(image, overview, Math.floor(row / STRIP_ROWS)) : { start: 0, bytes: overview.bmp },
    )
    return { excerpt, halvings }
  }

  close(): Promise<void> {
    return this.strips.close()
  }

  private strip({ room, fileName, hash, key }: StoredImage, overview: Overview, strip: number): Promise<FilePart> {
    return this.strips.get(`${key}/${strip}`, async () => {
      const [start, end] = stripRange(overview.header, strip)
      const bytes = requireImage(await this.storage.readFileRange(room, fileName, start, end))
      if (crc32(bytes) !== overview.checksums[strip]) throw roomDamaged(room, `file ${hash} fails its checksum`)
      return { start, bytes }
    })
  }
}

function enlarged(region: Region, factor: number, within: Size): Region {
  const [x, y] = [region.x * factor, region.y * factor]
  const width = Math.min(region.width * factor, within.width - x)
  return { x, y, width, height: Math.min(region.height * factor, within.height - y) }
}
