import type { Point } from '../../sdk/index.ts'
import type { Scope } from '../ui/scope.ts'
import { clamp } from './camera.ts'
import { isOnStage } from './focus.ts'
import { type Drag, Gestures, type Sample } from './gestures.ts'
import type { Viewport } from './viewport.ts'

/** What a press asks for: the chosen tool, or whatever is chosen, a pan (middle button) or the pen's other end. */
export type Intent = 'tool' | 'pan' | 'erase'

export interface PointerTarget {
  readonly scope: Scope
  readonly viewport: Viewport
  begin(sample: Sample, intent: Intent): Drag | undefined
  hover(at: Point | undefined): void
  holdSpace(held: boolean): void
  /** Returns whether it took the key, which then does not pan. */
  takeKey(event: KeyboardEvent): boolean
}

const INTENT_OF_BUTTON: Record<number, Intent | undefined> = { 0: 'tool', 1: 'pan', 5: 'erase' }
const PAN_OF_KEY: Record<string, Point | undefined> = {
  ArrowLeft: [60, 0],
  ArrowRight: [-60, 0],
  ArrowUp: [0, 60],
  ArrowDown: [0, -60],
}
const PIXELS_PER_WHEEL_LINE = 20

/** Turns the stage's events into gestures until `signal` aborts. */
export function listenToStage(stage: HTMLElement, target: PointerTarget, signal: AbortSignal): Gestures {
  const gestures = new Gestures((pinch) => target.viewport.pinch(pinch))
  listenToPointers(stage, target, gestures, signal)
  listenToKeys(stage, target, gestures, signal)
  // On the whole editor, or a pinch that strays onto a toolbar would zoom the whole page.
  target.scope.listen('wheel', (event) => onWheel(event, stage, target), { signal, passive: false })
  return gestures
}

function listenToPointers(stage: HTMLElement, target: PointerTarget, gestures: Gestures, signal: AbortSignal): void {
  const on = <Type extends keyof HTMLElementEventMap>(
    type: Type,
    listener: (event: HTMLElementEventMap[Type]) => void,
  ): void => stage.addEventListener(type, listener, { signal })
  // Measured at every event, because the stage can move without changing size.
  const sampleOf = (event: PointerEvent): Sample => toSample(event, cornerOf(stage))

  on('pointerdown', (event) => {
    const intent = INTENT_OF_BUTTON[event.button]
    if (!intent) return
    const sample = sampleOf(event)
    stage.setPointerCapture(event.pointerId)
    stage.focus({ preventScroll: true })
    target.hover(sample.at)
    gestures.press(sample, () => target.begin(sample, intent))
  })
  on('pointermove', (event) => {
    const corner = cornerOf(stage)
    // Not offered on plain http, and empty where the browser merged nothing.
    const merged = event.getCoalescedEvents?.() ?? []
    if (event.buttons === 0) gestures.lose(event.pointerId)
    else gestures.move((merged.length > 0 ? merged : [event]).map((reading) => toSample(reading, corner, event)))
    if (event.isPrimary) target.hover(toSample(event, corner).at)
  })
  on('pointerup', (event) => gestures.release(sampleOf(event)))
  on('pointercancel', (event) => gestures.revoke(event.pointerId))
  on('lostpointercapture', (event) => gestures.lose(event.pointerId))
  on('pointerleave', () => target.hover(undefined))
  // Left alone, these take the focus from a text being typed, open a menu on a long press, or (on an iPad) swallow
  // every other quick pen stroke as half of a double tap.
  for (const type of ['mousedown', 'contextmenu', 'touchmove'] as const) on(type, (event) => event.preventDefault())
}

function listenToKeys(stage: HTMLElement, target: PointerTarget, gestures: Gestures, signal: AbortSignal): void {
  const onKey = (event: KeyboardEvent): void => {
    const isDown = event.type === 'keydown'
    const isForStage = isOnStage(target.scope, event)
    const pan = PAN_OF_KEY[event.key]
    if (isDown && isForStage && !gestures.isDragging && target.takeKey(event)) {
      event.preventDefault()
      return
    }
    if (event.key === 'Shift') gestures.setShift(isDown)
    if (event.key === 'Escape') {
      if (gestures.isDragging) event.preventDefault()
      gestures.cancel()
    }
    if (event.key === ' ') target.holdSpace(isDown && isForStage)
    if (!isDown || !isForStage || event.altKey || event.metaKey) return
    // These would scroll a host's page.
    if (pan || event.key === ' ') event.preventDefault()
    if (pan && !stage.querySelector('.box-picker')) target.viewport.pan(pan)
  }
  target.scope.listen('keydown', onKey, { signal })
  target.scope.listen('keyup', onKey, { signal })
  stage.addEventListener('blur', () => target.holdSpace(false), { signal })
  window.addEventListener('blur', () => target.holdSpace(false), { signal })
  window.addEventListener('pagehide', () => gestures.finish(), { signal })
}

function onWheel(event: WheelEvent, stage: HTMLElement, { scope, viewport }: PointerTarget): void {
  const isZoom = event.ctrlKey || event.metaKey
  // Until the editor has been pressed, the wheel goes on scrolling a host's page past it.
  if (isZoom ? scope.find('dialog[open]') : event.target !== stage || !scope.hasKeyboard) return
  event.preventDefault()
  const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PIXELS_PER_WHEEL_LINE
  const [right, down] = [event.deltaX * unit, event.deltaY * unit]
  if (isZoom) {
    // A trackpad's pinch comes as many small turns, a mouse's notch as one of about 100.
    const at = positionOf(event, cornerOf(stage))
    viewport.pinch({ from: at, to: at, factor: Math.exp(-clamp(down, -25, 25) / 100) })
  } else {
    viewport.pan(event.shiftKey && right === 0 ? [-down, 0] : [-right, -down])
  }
}

/** Some browsers leave the pointer's identity out of the readings that they merged into `parent`. */
function toSample(reading: PointerEvent, corner: Corner, parent = reading): Sample {
  const device = parent.pointerType === 'pen' || parent.pointerType === 'touch' ? parent.pointerType : 'mouse'
  return {
    pointer: parent.pointerId,
    device,
    at: positionOf(reading, corner),
    pressure: device === 'pen' ? reading.pressure : undefined,
    shift: parent.shiftKey,
    time: reading.timeStamp,
  }
}

interface Corner {
  readonly left: number
  readonly top: number
  /** A host's page may have scaled the editor, as slides and zoomable boards do. */
  readonly scale: number
}

function cornerOf(stage: HTMLElement): Corner {
  const { left, top, width } = stage.getBoundingClientRect()
  // `offsetWidth` is rounded.
  return { left, top, scale: Math.abs(width - stage.offsetWidth) < 1 ? 1 : width / stage.offsetWidth }
}

function positionOf(event: MouseEvent, { left, top, scale }: Corner): Point {
  return [(event.clientX - left) / scale, (event.clientY - top) / scale]
}
