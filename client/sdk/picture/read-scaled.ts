import { CodoodleError } from '../../../shared/errors.ts'
import type { Region } from '../../../shared/pixels.ts'
import { tileRegion, topLevel } from '../../../shared/protocol/tiles.ts'
import type { ScaledPixels, ScaledReadOptions } from '../api/picture.ts'
import { type ImageTile, keyOf } from '../tiles/image-tile.ts'
import { MAX_REQUESTS } from '../tiles/tile-loader.ts'
import type { TileHold } from '../tiles/tile-store.ts'
import { abortable, timeSlicer, withSignals } from '../waiting.ts'
import { tilesOfParts } from './image-tiles.ts'
import type { PictureSource, PlaneChoice } from './picture-source.ts'
import { checkedRegion, copyOverlap, levelFor, overlap, piecesOf, scaled } from './regions.ts'
import { NO_EDITS } from './tentative-edits.ts'
import { tilesUnder } from './wanted-tiles.ts'

const QUALITIES = ['lossless', 'lossy', 'cached']
/** Quick to paint even in a crowded room. */
const PIECE = { width: 128, height: 64 }

/** Works a tile at a time, so that it needs little more memory than its result. */
export async function readScaled(
  source: PictureSource,
  region: Region,
  options: ScaledReadOptions = {},
): Promise<ScaledPixels> {
  const { scale = 1, quality = 'lossless' } = options
  if (!QUALITIES.includes(quality)) {
    throw new CodoodleError('bad-request', `quality must be one of ${QUALITIES.join(', ')}, not ${quality}.`)
  }
  const level = levelFor(scale)
  return untilRead(source, level, async () => {
    const projection = source.projectionAt(level)
    const area = scaled(checkedRegion(region, source.size), 2 ** -level, projection.size)
    const pixels = await new ScaledRead(source, level, projection.sourceOf(area), { ...options, quality }).run()
    return pixels && !projection.isIdentity ? { ...pixels, ...projection.project(pixels, area) } : pixels
  })
}

/** Full-size pixels of a region of the base, neither cropped nor turned. */
export function readOnBase(
  source: PictureSource,
  region: Region,
  { layer, planes, quality = 'lossless' }: ScaledReadOptions & PlaneChoice = {},
): Promise<ScaledPixels> {
  return untilRead(source, 0, () =>
    new ScaledRead(source, 0, checkedRegion(region, source.projection.base), { layer, planes, quality }).run(),
  )
}

async function untilRead(
  source: PictureSource,
  level: number,
  attempt: () => Promise<ScaledPixels | undefined>,
): Promise<ScaledPixels> {
  const stopUsing = source.doodlesAt(level).use()
  try {
    for (;;) {
      const pixels = await attempt()
      if (pixels) return pixels
    }
  } finally {
    stopUsing()
  }
}

/** One attempt at an area of a level of the base, which is given up if the base or the content is replaced meanwhile. */
class ScaledRead {
  private readonly source: PictureSource
  private readonly level: number
  private readonly area: Region
  private readonly options: ScaledReadOptions & PlaneChoice
  private readonly data: Uint8Array<ArrayBuffer>
  private readonly giveWay: () => Promise<void>
  private readonly attempt = new AbortController()
  private isComplete = true
  private isLossless = true

  constructor(source: PictureSource, level: number, area: Region, options: ScaledReadOptions & PlaneChoice) {
    this.source = source
    this.level = level
    this.area = area
    this.options = options
    this.data = new Uint8Array(4 * this.area.width * this.area.height)
    this.giveWay = timeSlicer(this.attempt.signal)
  }

  async run(): Promise<ScaledPixels | undefined> {
    const { source, level, area, data, attempt } = this
    const stopListening = source.on('replaced', () => attempt.abort())
    try {
      await withSignals([source.parts.lifetime, this.options.signal, attempt.signal], async (signal) => {
        this.isComplete = source.finestLevel <= level
        // Only the document has the detail that a reduced preview lacks, and its arrival ends this attempt.
        if (!this.isComplete && this.options.quality === 'lossless') await abortable(new Promise(() => {}), signal)
        await abortable(source.doodlesAt(level).caughtUp(), signal)
        await this.paintTiles(signal)
      })
      const { isComplete, isLossless } = this
      const { width, height } = area
      return { width, height, data, scale: 2 ** -level, isComplete, isLossless: isComplete && isLossless }
    } catch (error) {
      if (attempt.signal.aborted) return undefined
      throw error
    } finally {
      stopListening()
      attempt.abort()
    }
  }

  private async paintTiles(signal: AbortSignal): Promise<void> {
    const { source, level, area, options } = this
    const format = options.quality === 'lossy' ? 'webp' : 'png'
    const tiles = source.base ? tilesUnder(source.base, level, area, format) : []
    const queue = tiles.values()
    let done = 0
    const work = async (): Promise<void> => {
      for (const tile of queue) {
        // The first also stops the others when one of them has failed.
        for (const reason of [this.attempt.signal, signal]) reason.throwIfAborted()
        await this.paintTile(tile, signal)
        options.onProgress?.(++done / tiles.length)
      }
    }
    // Tiles that are only recalled are not held, so others must not push them out of memory.
    await Promise.all(Array.from({ length: options.quality === 'cached' ? 1 : MAX_REQUESTS }, work))
  }

  private async paintTile(tile: ImageTile, signal: AbortSignal): Promise<void> {
    const { source, level, area, data } = this
    const { layer, planes, quality } = this.options
    const { tiles } = source.parts
    const part = tile.level === level ? overlap(tileRegion(tile.of, tile), area) : area
    const base = layer !== undefined ? undefined : source.tiledBase(Number.POSITIVE_INFINITY)
    const hold = base && quality !== 'cached' ? tiles.hold(tile) : undefined
    const imageHolds = new Map<string, TileHold | undefined>()
    const lackingUnder = (piece: Region): ImageTile[] =>
      this.imageTilesUnder(piece).filter((image) => !imageHolds.has(keyOf(image)))
    try {
      if (hold) await abortable(hold.arrival, signal, this.attempt.signal)
      else if (base && !(await tiles.recall(tile))) await this.recallLossy(tile)
      if (base && !base.isSharp(level, part)) this.isComplete = false
      if (base && !tiles.peek(tile.of, tile, 'png')) this.isLossless = false
      for (const piece of piecesOf(part, PIECE)) {
        // Entries may place or move an image during any wait.
        for (let lacking = lackingUnder(piece); lacking.length > 0; lacking = lackingUnder(piece)) {
          await this.loadImages(lacking, imageHolds, signal)
        }
        signal.throwIfAborted()
        const doodles = source.doodlesAt(level)
        doodles.refreshImages()
        copyOverlap(source.paint(doodles.current(), base, piece, { layer, planes }).data, piece, data, area)
        doodles.noteRead(piece)
        await this.giveWay()
      }
    } finally {
      for (const held of [hold, ...imageHolds.values()]) held?.release()
    }
  }

  /** Notes each tile in `holds`, also one that a 'cached' read must do without. */
  private async loadImages(
    wanted: readonly ImageTile[],
    holds: Map<string, TileHold | undefined>,
    signal: AbortSignal,
  ): Promise<void> {
    const { tiles } = this.source.parts
    for (const tile of wanted) {
      const isOut = this.options.quality === 'cached' && !(await tiles.recall(tile))
      if (isOut) await this.recallLossy(tile)
      holds.set(keyOf(tile), isOut ? undefined : tiles.hold(tile))
      this.isComplete &&= !isOut
    }
    const arrivals = wanted.map((tile) => holds.get(keyOf(tile))?.arrival)
    await abortable(Promise.all(arrivals), signal, this.attempt.signal)
  }

  private imageTilesUnder(piece: Region): ImageTile[] {
    const painter = this.source.doodlesAt(this.level).current()
    painter.showTentative(NO_EDITS)
    return tilesOfParts(painter.imagesUnder(piece))
  }

  /** The lossy tile, or else the nearest coarser one that this device has. */
  private async recallLossy({ of, level, column, row }: ImageTile): Promise<void> {
    for (let up = 0; level + up <= topLevel(of); up++) {
      const tile: ImageTile = { of, format: 'webp', level: level + up, column: column >> up, row: row >> up }
      if (await this.source.parts.tiles.recall(tile)) return
    }
  }
}
