import type { Emitter, Picture, PictureEvents, Size } from '../../sdk/index.ts'
import { excerptFor, sizeOf } from '../picture/excerpt.ts'
import { toImageData } from '../picture/image-data.ts'
import { type Excerpt, StaleTiles } from '../picture/stale-tiles.ts'
import { type Camera, sightOf, toPicture, toStage } from './camera.ts'

export type LivePicture = Picture & Emitter<PictureEvents>

export interface View {
  readonly camera: Camera
  readonly stage: Size
  readonly pixelRatio: number
}

interface Sheet {
  readonly canvas: HTMLCanvasElement
  readonly context: CanvasRenderingContext2D
  readonly tiles: StaleTiles
  readonly pictureSize: Size
}

const FRAME_BUDGET_MS = 10
const CRISP_FROM_ZOOM = 2

/**
 * Shows the visible part of a picture. Tiles are put unscaled into one canvas, which the browser scales as a whole, so
 * no seam can show between them. Pixels only ever go into it.
 */
export class PictureCanvas {
  private readonly host: HTMLElement
  private picture: LivePicture | undefined
  private view: View | undefined
  private sheet: Sheet | undefined
  private frame: number | undefined
  private unsubscribe = (): void => {}

  constructor(host: HTMLElement) {
    this.host = host
  }

  show(picture: LivePicture): void {
    this.unsubscribe()
    this.picture = picture
    this.sheet?.tiles.mark(this.sheet.tiles.excerpt.area)
    this.unsubscribe = picture.on('change', (regions) => {
      for (const region of regions) this.sheet?.tiles.mark(region)
      this.requestFrame()
    })
    this.requestFrame()
  }

  look(view: View): void {
    this.view = view
    this.requestFrame()
  }

  close(): void {
    this.unsubscribe()
    if (this.frame !== undefined) cancelAnimationFrame(this.frame)
  }

  private requestFrame(): void {
    if (this.frame !== undefined) return
    this.host.ariaBusy = 'true'
    this.frame = requestAnimationFrame(() => {
      this.frame = undefined
      const isFinished = !this.picture || !this.view || this.paint(this.picture, this.view)
      if (isFinished) this.host.ariaBusy = 'false'
      else this.requestFrame()
    })
  }

  private paint(picture: Picture, view: View): boolean {
    const deadline = performance.now() + FRAME_BUDGET_MS
    const sheet = this.sheetFor(picture.size, view)
    if (!sheet) return true
    place(sheet, view)
    sheet.tiles.refresh({
      picture,
      liveInk: true,
      deadline,
      focus: toPicture(view.camera, [view.stage.width / 2, view.stage.height / 2]),
      write: (pixels, [x, y]) => sheet.context.putImageData(toImageData(pixels), x, y),
    })
    return sheet.tiles.isFresh
  }

  private sheetFor(pictureSize: Size, { camera, stage, pixelRatio }: View): Sheet | undefined {
    const { width, height } = this.sheet?.pictureSize ?? {}
    const previous = width === pictureSize.width && height === pictureSize.height ? this.sheet : undefined
    const excerpt = excerptFor(pictureSize, sightOf(camera, stage), camera.zoom * pixelRatio, previous?.tiles.excerpt)
    if (!excerpt) return undefined
    if (excerpt === previous?.tiles.excerpt) return previous
    const sheet = createSheet(excerpt, pictureSize, previous)
    // Safari counts a canvas against its memory limit until it is collected, unless it is emptied.
    if (this.sheet) this.sheet.canvas.width = 0
    this.host.replaceChildren(sheet.canvas)
    this.sheet = sheet
    return sheet
  }
}

/** It starts with what `previous` shows: exact after a pan, and a stand-in after a change of level. */
function createSheet(excerpt: Excerpt, pictureSize: Size, previous: Sheet | undefined): Sheet {
  const canvas = Object.assign(document.createElement('canvas'), sizeOf(excerpt))
  const context = canvas.getContext('2d')
  if (!context) throw new Error(`The browser gave no ${canvas.width}×${canvas.height} canvas. Close some tabs.`)
  if (previous) {
    const { area, level } = previous.tiles.excerpt
    const scale = 2 ** (level - excerpt.level)
    const x = (area.x - excerpt.area.x) / 2 ** excerpt.level
    const y = (area.y - excerpt.area.y) / 2 ** excerpt.level
    context.drawImage(previous.canvas, x, y, previous.canvas.width * scale, previous.canvas.height * scale)
  }
  return { canvas, context, pictureSize, tiles: new StaleTiles(excerpt, previous?.tiles) }
}

function place({ canvas, tiles }: Sheet, { camera }: View): void {
  const { area, level } = tiles.excerpt
  const [x, y] = toStage(camera, [area.x, area.y])
  canvas.style.transform = `translate(${x}px, ${y}px) scale(${camera.zoom * 2 ** level})`
  canvas.classList.toggle('crisp', camera.zoom >= CRISP_FROM_ZOOM || camera.zoom === 1)
}
