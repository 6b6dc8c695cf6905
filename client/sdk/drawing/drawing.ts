import pLimit from 'p-limit'
import { draftDuplicates } from '../../../shared/document/draft-duplicate.ts'
import { draftCrop } from '../../../shared/document/kinds/crop.ts'
import { draftFill } from '../../../shared/document/kinds/fill.ts'
import { draftFilter } from '../../../shared/document/kinds/filter.ts'
import { draftShape } from '../../../shared/document/kinds/shape.ts'
import { draftStroke } from '../../../shared/document/kinds/stroke.ts'
import { draftTurn } from '../../../shared/document/kinds/turn.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Drawing } from '../api/drawing.ts'
import { requireOptions } from '../arguments.ts'
import type { Lifecycle } from '../lifecycle.ts'
import type { Replica } from '../sync/replica.ts'
import { flooderOf } from './fill.ts'
import { beginShape, beginStroke, type GestureParts } from './gestures.ts'
import { writeImage, writePixelate } from './images.ts'
import { type LetteringParts, writeEdit, writeStep, writeText } from './lettered.ts'
import { beginEdit } from './live-edit.ts'
import { Pen, type PenParts } from './pen.ts'
import { snap } from './snap.ts'

const EXAMPLES = {
  stroke: 'points: [[10, 10], [90, 60]]',
  beginStroke: 'size: 3',
  shape: "shape: 'line', from: [10, 10], to: [90, 60]",
  beginShape: "shape: 'line', from: [10, 10]",
  fill: 'at: [10, 10]',
  text: "text: 'Hello', at: [10, 10]",
  step: 'at: [10, 10]',
  image: 'image: bytes, box: [10, 10, 80, 60]',
  pixelate: 'box: [10, 10, 80, 60]',
  filter: "filter: 'invert'",
  crop: 'box: [10, 10, 80, 60]',
  turn: 'degrees: 90',
  edit: 'targets: [key], move: [10, 0]',
  beginEdit: 'targets: [key]',
  duplicate: 'targets: [key]',
}

interface DrawingParts extends PenParts, GestureParts, Omit<LetteringParts, 'picture'> {
  readonly lifecycle: Lifecycle
  readonly replica: Replica
  isOffline(): boolean
  readonly pending: {
    track<Result>(action: Promise<Result>): Promise<Result>
    entriesStored(): Promise<void>
  }
}

export function drawing(parts: DrawingParts): Drawing {
  const { replica, picture } = parts
  const pen = new Pen(parts)
  /** Each must see the one before it to know its number. */
  const oneStepAtATime = pLimit(1)

  function targetOf(kind: 'undo' | 'redo'): string | undefined {
    const { timeline, interim } = replica
    const target = timeline[`${kind}Target`](parts.permissions().author)
    if (target === undefined || !interim || interim.isWhole) return target
    // A preview lacks most of my earlier actions, so only those made on top of it are known to be the latest.
    return (timeline.get(target)?.entry.clock ?? 0) > interim.clock ? target : undefined
  }

  function flip(kind: 'undo' | 'redo'): boolean {
    pen.requireDrawing()
    const target = targetOf(kind)
    if (target !== undefined) pen.write({ kind, target })
    return target !== undefined
  }

  function requireEveryEntry(action: string): void {
    if (replica.interim?.isWhole !== false) return
    throw new CodoodleError('still-syncing', `Cannot ${action} until the whole room is here. Try again once online.`)
  }

  return {
    get canDraw() {
      return pen.canDraw
    },
    get canUndo() {
      return pen.canDraw && targetOf('undo') !== undefined
    },
    get canRedo() {
      return pen.canDraw && targetOf('redo') !== undefined
    },
    stroke: (options) => pen.write(draftStroke(checked('stroke', options), picture.projection)),
    beginStroke: (options = {}) => beginStroke(parts, pen, checked('beginStroke', options)),
    shape(options) {
      const { from, to } = checked('shape', options)
      return pen.write(draftShape({ ...options, from: snap(from), to: snap(to) }, picture.projection))
    },
    beginShape: (options) => beginShape(parts, pen, checked('beginShape', options)),
    async fill(options) {
      pen.requireDrawing()
      const drafting = draftFill(checked('fill', options), flooderOf(picture))
      return parts.pending.track(drafting.then((draft) => pen.write(draft)))
    },
    async text(options) {
      pen.requireDrawing()
      return parts.pending.track(writeText(parts, pen, checked('text', options)))
    },
    async step(options) {
      pen.requireDrawing()
      if (checked('step', options).number === undefined) requireEveryEntry('number a step')
      const given = { ...options }
      return parts.pending.track(oneStepAtATime(() => writeStep(parts, pen, given)))
    },
    async image(options) {
      pen.requireDrawing()
      return parts.pending.track(writeImage(parts, pen, checked('image', options)))
    },
    async pixelate(options) {
      pen.requireDrawing()
      return parts.pending.track(writePixelate(parts, pen, checked('pixelate', options)))
    },
    filter: (options) => pen.write(draftFilter(checked('filter', options))),
    crop(options) {
      pen.requireDrawing()
      return pen.write(draftCrop(checked('crop', options), picture.projection))
    },
    turn: (options) => pen.write(draftTurn(checked('turn', options), picture.projection)),
    async edit(options) {
      pen.requireDrawing()
      requireEveryEntry('edit')
      return parts.pending.track(writeEdit(parts, pen, checked('edit', options)))
    },
    beginEdit(options) {
      pen.requireDrawing()
      requireEveryEntry('edit')
      return beginEdit(parts, checked('beginEdit', options), (edit, key) =>
        parts.pending.track(writeEdit(parts, pen, edit, key)),
      )
    },
    duplicate(options) {
      pen.requireDrawing()
      requireEveryEntry('duplicate')
      const context = { timeline: replica.timeline, picture: picture.projection.base }
      const { drafts, copies } = draftDuplicates(checked('duplicate', options), context, () => replica.freshKey())
      pen.writeAll(drafts)
      return copies
    },
    clear(options) {
      pen.requireDrawing()
      // As an event listener it is given an event, and clears everything.
      const listed = options?.targets
      if (listed === undefined) requireEveryEntry('clear')
      const targets = Array.isArray(listed) ? [...listed] : (listed ?? replica.timeline.visibleDoodles())
      return targets.length === 0 ? undefined : pen.write({ kind: 'clear', targets })
    },
    undo: () => flip('undo'),
    redo: () => flip('redo'),
    revert(author) {
      pen.requireOwner("revert a member's work")
      return pen.write({ kind: 'revert', member: author })
    },
    restore(author) {
      pen.requireOwner("restore a member's work")
      requireEveryEntry('restore')
      const reverts = replica.timeline.revertsOf(author)
      for (const target of reverts) pen.write({ kind: 'undo', target })
      return reverts.length > 0
    },
  }
}

function checked<Options>(call: keyof typeof EXAMPLES, options: Options): Options {
  return requireOptions(options, `${call}({ ${EXAMPLES[call]} })`)
}
