import pLimit from 'p-limit'
import { draftDuplicates } from '../../../shared/document/draft-duplicate.ts'
import { draftClear, draftLayerEdit, isLayerEdit, isLayerId } from '../../../shared/document/draft-layers.ts'
import { draftCrop } from '../../../shared/document/kinds/crop.ts'
import type { DoodleOptions } from '../../../shared/document/kinds/doodle.ts'
import { draftFill } from '../../../shared/document/kinds/fill.ts'
import { draftFilter } from '../../../shared/document/kinds/filter.ts'
import { draftLayer } from '../../../shared/document/kinds/layer.ts'
import { draftShape } from '../../../shared/document/kinds/shape.ts'
import { draftStroke } from '../../../shared/document/kinds/stroke.ts'
import { draftTurn } from '../../../shared/document/kinds/turn.ts'
import { requireLayer } from '../../../shared/document/layer-rules.ts'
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
  layer: "name: 'Colour', below: 'default'",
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
  readonly peers: { readonly activeLayer: string; setActiveLayer(id: string): void }
  isOffline(): boolean
  readonly pending: {
    track<Result>(action: Promise<Result>): Promise<Result>
    entriesStored(): Promise<void>
  }
}

export function drawing(parts: DrawingParts): Drawing {
  const { replica, picture, peers } = parts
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

  /** A remembered picture is whole only for its time, and a target may have arrived since. */
  function requireEveryEntry(action: string, targets?: readonly string[]): void {
    const isYetToShow = (key: string): boolean => replica.has(key) && !replica.timeline.has(key)
    if (replica.interim?.isWhole !== false && !(Array.isArray(targets) && targets.some(isYetToShow))) return
    throw new CodoodleError('still-syncing', `Cannot ${action} until the whole room is here. Try again once online.`)
  }

  /** A doodle's options, with the layer that it goes on. */
  function layered<Options extends DoodleOptions>(call: keyof typeof EXAMPLES, options: Options): Options {
    const { layer = peers.activeLayer } = checked(call, options)
    pen.requireOpenLayer(layer)
    return { ...options, layer }
  }

  function kindOf(key: string): string | undefined {
    return replica.timeline.get(key)?.entry.kind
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
    get activeLayer() {
      return peers.activeLayer
    },
    setActiveLayer: (id) => peers.setActiveLayer(requireLayer(id, picture.layers).id),
    layer: (options = {}) => pen.write(draftLayer(checked('layer', options))),
    stroke: (options) => pen.write(draftStroke(layered('stroke', options), picture.projection)),
    beginStroke: (options = {}) => beginStroke(parts, pen, layered('beginStroke', options)),
    shape(options) {
      const { from, to, ...rest } = layered('shape', options)
      return pen.write(draftShape({ ...rest, from: snap(from), to: snap(to) }, picture.projection))
    },
    beginShape: (options) => beginShape(parts, pen, layered('beginShape', options)),
    async fill(options) {
      const drafting = draftFill(layered('fill', options), flooderOf(picture, replica.timeline.layers()))
      return parts.pending.track(drafting.then((draft) => pen.write(draft)))
    },
    text: async (options) => parts.pending.track(writeText(parts, pen, layered('text', options))),
    async step(options) {
      const given = layered('step', options)
      if (given.number === undefined) requireEveryEntry('number a step')
      return parts.pending.track(oneStepAtATime(() => writeStep(parts, pen, given)))
    },
    image: async (options) => parts.pending.track(writeImage(parts, pen, layered('image', options))),
    pixelate: async (options) => parts.pending.track(writePixelate(parts, pen, layered('pixelate', options))),
    filter: (options) => pen.write(draftFilter(checked('filter', options))),
    crop(options) {
      pen.requireDrawing()
      return pen.write(draftCrop(checked('crop', options), picture.projection))
    },
    turn: (options) => pen.write(draftTurn(checked('turn', options), picture.projection)),
    async edit(options) {
      pen.requireDrawing()
      if (isLayerEdit(checked('edit', options), kindOf)) return pen.write(draftLayerEdit(options))
      requireEveryEntry('edit', options.targets)
      return parts.pending.track(writeEdit(parts, pen, options))
    },
    beginEdit(options) {
      pen.requireDrawing()
      requireEveryEntry('edit', checked('beginEdit', options).targets)
      return beginEdit(parts, options, (edit, key) => parts.pending.track(writeEdit(parts, pen, edit, key)))
    },
    duplicate(options) {
      pen.requireDrawing()
      requireEveryEntry('duplicate', checked('duplicate', options).targets)
      const context = { timeline: replica.timeline, picture: picture.projection.base }
      const { drafts, copies } = draftDuplicates(options, context, () => replica.freshKey())
      pen.writeAll(drafts)
      return copies
    },
    clear(options) {
      pen.requireDrawing()
      // As an event listener it is given an event, and clears everything.
      const listed = options?.targets
      if (listed === undefined || (Array.isArray(listed) && listed.some((key) => isLayerId(key, kindOf))))
        requireEveryEntry('clear')
      const draft = draftClear(listed, replica.timeline, parts.permissions())
      return draft.targets.length === 0 && !draft.layers ? undefined : pen.write(draft)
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
