import type { Point } from '../../sdk/index.ts'

/** One reading of a pointer, in CSS pixels from the stage's corner. */
export interface Sample {
  readonly pointer: number
  readonly device: 'mouse' | 'pen' | 'touch'
  readonly at: Point
  /** From 0 to 1; pens only. */
  readonly pressure?: number
  readonly shift: boolean
  readonly time: number
}

/** What a press does from its start to its end: a stroke, a shape, a pan. */
export interface Drag {
  move(samples: readonly Sample[]): void
  finish(): void
  /** Leaves no trace. */
  cancel(): void
}

export interface Pinch {
  readonly from: Point
  readonly to: Point
  readonly factor: number
}

type State =
  | { readonly kind: 'idle' }
  | { readonly kind: 'dragging'; readonly drag: Drag; readonly first: Sample; last: Sample }
  | { readonly kind: 'pinching'; readonly fingers: Map<number, Point> }

/** A hand that holds a pen brushes the screen between strokes too. */
const PALM_GRACE_MS = 400
/** Two fingers never land at the same instant. What the first drew before the second came was not meant. */
const SECOND_FINGER_MS = 300

/** Decides which of the pointers on the stage draws, which pinch, and which is a palm. */
export class Gestures {
  private state: State = { kind: 'idle' }
  private penSeenAt = Number.NEGATIVE_INFINITY
  private readonly onPinch: (pinch: Pinch) => void

  constructor(onPinch: (pinch: Pinch) => void) {
    this.onPinch = onPinch
  }

  get isDragging(): boolean {
    return this.state.kind === 'dragging'
  }

  /** Calls `begin` if this press is to start a drag. */
  press(sample: Sample, begin: () => Drag | undefined): void {
    if (sample.device === 'pen') this.penSeenAt = sample.time
    if (sample.device === 'touch' && (this.isPalm(sample) || this.joinPinch(sample))) return
    const { state } = this
    const wasPalm = state.kind === 'dragging' && state.first.device === 'touch' && sample.device === 'pen'
    if (wasPalm) this.cancel()
    else this.finish()
    const drag = begin()
    if (drag) this.state = { kind: 'dragging', drag, first: sample, last: sample }
  }

  /** Takes one pointer's samples since the last call, oldest first. */
  move(samples: readonly Sample[]): void {
    const { state } = this
    const latest = samples[samples.length - 1]
    if (state.kind === 'pinching') this.movePinch(state.fingers, latest)
    if (state.kind !== 'dragging' || state.first.pointer !== latest.pointer) return
    state.last = latest
    state.drag.move(samples)
  }

  release(sample: Sample): void {
    const { state } = this
    if (state.kind === 'dragging' && state.first.pointer === sample.pointer) {
      if (sample.device === 'pen') this.penSeenAt = sample.time
      // A lifted pen reports no pressure, which would pinch the stroke's end.
      if (distance(sample.at, state.last.at) > 0) state.drag.move([{ ...sample, pressure: state.last.pressure }])
    }
    this.lose(sample.pointer)
  }

  /** The pointer is no longer pressed, and where that happened is unknown. What it drew is kept. */
  lose(pointer: number): void {
    const { state } = this
    if (state.kind === 'dragging' && state.first.pointer === pointer) this.finish()
    if (state.kind === 'pinching' && state.fingers.delete(pointer) && state.fingers.size === 0) this.finish()
  }

  /** The system took the pointer away, which for a touch means that it was a palm or a swipe of its own. */
  revoke(pointer: number): void {
    const { state } = this
    if (state.kind === 'dragging' && state.first.pointer === pointer && state.first.device === 'touch') this.cancel()
    else this.lose(pointer)
  }

  /** Lets a shape follow the Shift key while the pointer rests. */
  setShift(shift: boolean): void {
    if (this.state.kind === 'dragging') this.move([{ ...this.state.last, shift }])
  }

  finish(): void {
    this.takeDrag()?.finish()
  }

  cancel(): void {
    this.takeDrag()?.cancel()
  }

  private takeDrag(): Drag | undefined {
    const { state } = this
    this.state = { kind: 'idle' }
    return state.kind === 'dragging' ? state.drag : undefined
  }

  private isPalm(touch: Sample): boolean {
    const otherDeviceIsDown = this.state.kind === 'dragging' && this.state.first.device !== 'touch'
    return otherDeviceIsDown || touch.time - this.penSeenAt < PALM_GRACE_MS
  }

  private joinPinch(touch: Sample): boolean {
    const { state } = this
    if (state.kind === 'pinching') {
      if (state.fingers.size < 2) state.fingers.set(touch.pointer, touch.at)
      return true
    }
    if (state.kind === 'idle' || state.first.pointer === touch.pointer) return false
    if (touch.time - state.first.time < SECOND_FINGER_MS) this.cancel()
    else this.finish()
    this.state = { kind: 'pinching', fingers: new Map([state.last, touch].map(({ pointer, at }) => [pointer, at])) }
    return true
  }

  private movePinch(fingers: Map<number, Point>, sample: Sample): void {
    const before = fingers.get(sample.pointer)
    if (!before) return
    fingers.set(sample.pointer, sample.at)
    const other = [...fingers].find(([pointer]) => pointer !== sample.pointer)?.[1]
    if (!other) {
      this.onPinch({ from: before, to: sample.at, factor: 1 })
      return
    }
    const factor = Math.max(distance(sample.at, other), 1) / Math.max(distance(before, other), 1)
    this.onPinch({ from: midpoint(before, other), to: midpoint(sample.at, other), factor })
  }
}

export function distance(a: Point, b: Point): number {
  return Math.hypot(a[0] - b[0], a[1] - b[1])
}

function midpoint(a: Point, b: Point): Point {
  return [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2]
}
