import { type PictureView, type Region, type Size, toImageData } from '../../sdk/index.ts'
import { StaleCells } from '../picture/stale-cells.ts'
import { type Camera, toStage } from './camera.ts'

const CRISP_FROM_ZOOM = 2

/**
 * A canvas with one area of a view. Pixels are put into it unscaled and the browser scales it as a whole, so no seam can
 * show between tiles. Nothing is ever read from it.
 */
export class Sheet {
  readonly canvas: HTMLCanvasElement
  readonly view: PictureView
  /** Of the picture when the sheet was made. */
  readonly pictureSize: Size
  readonly cells: StaleCells
  private readonly context: CanvasRenderingContext2D

  /** It starts with what `previous`, a sheet of the same view, has of that area. */
  constructor(view: PictureView, pictureSize: Size, area: Region, previous: Sheet | undefined) {
    const { width, height } = area
    this.canvas = Object.assign(document.createElement('canvas'), { width, height })
    const context = this.canvas.getContext('2d')
    if (!context) throw new Error(`The browser gave no ${width}×${height} canvas. Close some tabs.`)
    this.context = context
    this.view = view
    this.pictureSize = pictureSize
    this.cells = new StaleCells(area, previous?.cells)
    if (previous) context.drawImage(previous.canvas, previous.cells.area.x - area.x, previous.cells.area.y - area.y)
  }

  place(camera: Camera): void {
    const { canvas, cells, view } = this
    const [x, y] = toStage(camera, [cells.area.x / view.scale, cells.area.y / view.scale])
    canvas.style.transform = `translate(${x}px, ${y}px) scale(${camera.zoom / view.scale})`
    canvas.classList.toggle('crisp', view.scale === 1 && (camera.zoom >= CRISP_FROM_ZOOM || camera.zoom === 1))
  }

  paint(visible: Region, deadline: number): void {
    this.cells.refresh({
      view: this.view,
      liveInk: true,
      deadline,
      visible,
      write: (pixels, [x, y]) => this.context.putImageData(toImageData(pixels), x, y),
    })
  }

  /** Safari counts a canvas against its memory limit until it is collected, unless it is emptied. */
  discard(): void {
    this.canvas.remove()
    this.canvas.width = 0
  }
}
