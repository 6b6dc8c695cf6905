import { computed, type ReadonlySignal, signal } from '@preact/signals'
import type { Point, Region, Size } from '../../sdk/index.ts'
import {
  type Camera,
  clamp,
  fitted,
  keptInSight,
  nextZoomStop,
  onDevicePixels,
  panned,
  toPicture,
  zoomed,
} from './camera.ts'
import type { Pinch } from './gestures.ts'

/** The camera as people steer it. Until they do, and again after `fit`, it follows the window and the picture. */
export class Viewport {
  readonly stage = signal<Size>({ width: 0, height: 0 })
  /** The part of the stage that the bars leave clear. */
  readonly fitArea = signal<Region>({ x: 0, y: 0, width: 1, height: 1 })
  readonly pixelRatio = signal(1)
  readonly camera: ReadonlySignal<Camera>
  /** The zoom at which the whole picture shows. */
  readonly fittedZoom = computed(() => fitted(this.picture.value, this.fitArea.value).zoom)
  private readonly picture: ReadonlySignal<Size>
  private readonly steered = signal<{ readonly camera: Camera; readonly picture: Size } | undefined>(undefined)
  /** Not rounded to device pixels, so that slow pans and zooms do not drift. */
  private readonly exact: ReadonlySignal<Camera>

  constructor(picture: ReadonlySignal<Size>) {
    this.picture = picture
    this.exact = computed(() => {
      const steered = this.steered.value
      const { width, height } = picture.value
      return steered?.picture.width === width && steered.picture.height === height
        ? keptInSight(steered.camera, picture.value, this.stage.value)
        : fitted(picture.value, this.fitArea.value)
    })
    this.camera = computed(() => onDevicePixels(this.exact.value, this.pixelRatio.value))
  }

  get isFitted(): boolean {
    return (
      this.steered.value?.picture.width !== this.picture.value.width ||
      this.steered.value.picture.height !== this.picture.value.height
    )
  }

  /** The whole pixels of the picture that the bars leave clear: one at least. */
  get partInSight(): Region {
    const [camera, area, picture] = [this.camera.value, this.fitArea.value, this.picture.value]
    const [left, top] = toPicture(camera, [area.x, area.y]).map(Math.floor)
    const [right, bottom] = toPicture(camera, [area.x + area.width, area.y + area.height]).map(Math.ceil)
    const [x, y] = [clamp(left, 0, picture.width - 1), clamp(top, 0, picture.height - 1)]
    return { x, y, width: clamp(right, x + 1, picture.width) - x, height: clamp(bottom, y + 1, picture.height) - y }
  }

  /**
   * Call it just before the picture is cropped or turned to `size`. A camera that was steered keeps its zoom, and the
   * spot in the stage's middle, if that still shows. With `holdsStill`, any camera does.
   */
  follow(size: Size, moved: (point: Point) => Point, holdsStill: boolean): void {
    const [{ zoom }, middle] = [this.exact.value, this.centre()]
    const [x, y] = moved(toPicture(this.exact.value, middle))
    const isKept = holdsStill || (!this.isFitted && x >= 0 && y >= 0 && x <= size.width && y <= size.height)
    const camera = { x: middle[0] - x * zoom, y: middle[1] - y * zoom, zoom }
    this.steered.value = isKept ? { camera, picture: size } : undefined
  }

  fit(): void {
    this.steered.value = undefined
  }

  pan(by: Point): void {
    this.steer(panned(this.exact.value, by))
  }

  zoomTo(zoom: number, anchor: Point = this.centre()): void {
    this.steer(zoomed(this.exact.value, zoom, anchor))
  }

  zoomStep(direction: 'in' | 'out'): void {
    this.zoomTo(nextZoomStop(this.exact.value.zoom, direction))
  }

  pinch({ from, to, factor }: Pinch): void {
    const camera = this.exact.value
    this.steer(panned(zoomed(camera, camera.zoom * factor, from), [to[0] - from[0], to[1] - from[1]]))
  }

  private centre(): Point {
    return [this.stage.value.width / 2, this.stage.value.height / 2]
  }

  private steer(camera: Camera): void {
    this.steered.value = { camera, picture: this.picture.value }
  }
}
