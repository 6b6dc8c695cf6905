import type { Emitter, Picture, PictureEvents, PictureView, Region, Size } from '../../sdk/index.ts'
import { excerptFor, isLossyEnough, scaleFor, visibleIn } from '../picture/excerpt.ts'
import { contains } from '../picture/regions.ts'
import { type Camera, clamp, sightOf } from './camera.ts'
import { Sheet } from './sheet.ts'

export type LivePicture = Picture & Emitter<PictureEvents>

export interface Outlook {
  readonly picture: LivePicture
  readonly camera: Camera
  readonly stage: Size
  readonly pixelRatio: number
}

export interface CanvasListener {
  /** The view that is on screen. */
  shows(view: PictureView): void
  /** How much of what is in sight has been fetched, from 0 to 1. */
  progress(share: number): void
}

/** The rest of a frame is for input, and for the browser to put the canvas on screen. */
const FRAME_BUDGET_MS = 7
/** Until the picture first shows whole. Each frame costs a copy of the canvas, so fewer of them get there sooner. */
const FIRST_BUDGET_MS = 25
const MOST_UNDERLAYS = 2
/** A zoom that has not changed for this long has ended. */
const ZOOM_REST_MS = 200

/** Shows what is in sight of a picture, through a view whose scale suits the screen. */
export class PictureCanvas {
  private readonly host: HTMLElement
  private readonly underlayHost: HTMLElement
  private readonly listener: CanvasListener
  private outlook: Outlook | undefined
  /** It takes the place of the sheet's view once it is ready. */
  private wanted: PictureView | undefined
  private sheet: Sheet | undefined
  /** Sheets of earlier views show beneath it until it is painted. Scaling them into it would take a long task. */
  private readonly underlays: Sheet[] = []
  private frame: number | undefined
  private budgetMs = FIRST_BUDGET_MS
  private zoomTimer: ReturnType<typeof setTimeout> | undefined
  /** From a zoom's second step, so that a single one goes straight to its scale. */
  private isZooming = false

  constructor(host: HTMLElement, underlayHost: HTMLElement, listener: CanvasListener) {
    this.host = host
    this.underlayHost = underlayHost
    this.listener = listener
  }

  look(outlook: Outlook): void {
    const { picture, camera, stage } = outlook
    const sight = sightOf(camera, stage)
    if (this.outlook && camera.zoom !== this.outlook.camera.zoom) this.noteZoom()
    const scale = this.scaleNow(outlook, sight)
    if (picture !== this.outlook?.picture || scale !== this.wanted?.scale) this.want(picture.view({ scale }))
    this.outlook = outlook
    const visible = this.wanted && visibleIn(this.wanted, sight)
    if (visible) this.wanted?.watch(visible, { lossy: isLossyEnough(picture.size, camera.zoom) })
    this.requestFrame()
  }

  close(): void {
    this.wanted?.close()
    this.sheet?.view.close()
    this.sheet?.discard()
    this.keepUnderlays(0)
    clearTimeout(this.zoomTimer)
    if (this.frame !== undefined) cancelAnimationFrame(this.frame)
  }

  private noteZoom(): void {
    this.isZooming = this.zoomTimer !== undefined
    clearTimeout(this.zoomTimer)
    this.zoomTimer = setTimeout(() => {
      this.zoomTimer = undefined
      if (!this.isZooming || !this.outlook) return
      this.isZooming = false
      this.look(this.outlook)
    }, ZOOM_REST_MS)
  }

  /** A zoom passes through many sheets, and a large one takes a long task to make. So it makes none for a dense screen. */
  private scaleNow({ picture, camera, pixelRatio }: Outlook, sight: Region): number {
    const scaleAt = (ratio: number): number => scaleFor(picture.size, sight, camera.zoom, ratio)
    if (!this.isZooming) return scaleAt(pixelRatio)
    const coarse = scaleAt(Math.min(pixelRatio, 1))
    const { sheet } = this
    const visible = sheet && visibleIn(sheet.view, sight)
    if (!visible || !contains(sheet.cells.area, visible)) return coarse
    return clamp(sheet.view.scale, coarse, scaleAt(pixelRatio))
  }

  private want(view: PictureView): void {
    if (this.wanted !== this.sheet?.view) this.wanted?.close()
    this.wanted = view
    view.on('progress', () => this.requestFrame())
    view.on('change', (regions) => {
      if (this.sheet?.view === view) for (const region of regions) this.sheet.cells.mark(region)
      this.requestFrame()
    })
  }

  private requestFrame(): void {
    if (this.frame !== undefined) return
    // An attribute, because Firefox before 119 has no `ariaBusy`.
    this.host.setAttribute('aria-busy', 'true')
    this.frame = requestAnimationFrame(() => {
      this.frame = undefined
      const { wanted, outlook } = this
      if (!wanted || !outlook) return
      this.listener.progress(wanted.progress)
      if (!this.paint(wanted, outlook)) this.requestFrame()
      else if (wanted.isReady && wanted.progress === 1 && !this.isZooming) this.host.setAttribute('aria-busy', 'false')
    })
  }

  /** Returns whether all is painted that can be for now. */
  private paint(wanted: PictureView, { picture, camera, stage }: Outlook): boolean {
    const deadline = performance.now() + this.budgetMs
    const sight = sightOf(camera, stage)
    const visible = wanted.isReady ? visibleIn(wanted, sight) : undefined
    if (visible) this.fitSheet(wanted, picture.size, visible)
    const { sheet } = this
    for (const shown of [...this.underlays, sheet]) shown?.place(camera)
    // Until the wanted view is ready, the one before it goes on showing what is drawn.
    const painted = sheet?.view.isReady && isSameSize(sheet.pictureSize, picture.size) && visibleIn(sheet.view, sight)
    if (!painted) return true
    sheet.paint(painted, deadline)
    if (sheet.cells.isFresh) this.keepUnderlays(0)
    if (sheet.cells.isFresh && wanted.progress === 1) this.budgetMs = FRAME_BUDGET_MS
    return sheet.cells.isFresh
  }

  private fitSheet(view: PictureView, pictureSize: Size, visible: Region): void {
    const { sheet: old } = this
    const isSamePicture = old && isSameSize(old.pictureSize, pictureSize)
    const previous = isSamePicture && old.view === view ? old : undefined
    const area = excerptFor(view.size, visible, previous?.cells.area)
    if (area === previous?.cells.area) return
    this.sheet = new Sheet(view, pictureSize, area, previous)
    this.host.replaceChildren(this.sheet.canvas)
    if (isSamePicture && !previous) {
      this.underlays.push(old)
      this.underlayHost.append(old.canvas)
    } else {
      old?.discard()
    }
    this.keepUnderlays(isSamePicture ? MOST_UNDERLAYS : 0)
    if (old?.view === view) return
    old?.view.close()
    this.listener.shows(view)
  }

  /** The first is the one that was painted whole. */
  private keepUnderlays(count: number): void {
    for (const sheet of this.underlays.splice(count)) sheet.discard()
  }
}

function isSameSize(a: Size, b: Size): boolean {
  return a.width === b.width && a.height === b.height
}
