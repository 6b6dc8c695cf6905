import { draftFill } from '../../../shared/document/kinds/fill.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Drawing, TextOptions } from '../api/drawing.ts'
import { requireOptions } from '../arguments.ts'
import type { Credentials } from '../http/credentials.ts'
import type { Lifecycle } from '../lifecycle.ts'
import type { Replica } from '../sync/replica.ts'
import { letterOnCanvas } from './canvas-text.ts'
import { colorOption, draftShape, draftStroke, snap } from './drafts.ts'
import { flooderOf } from './fill.ts'
import { beginShape, beginStroke, type GestureParts } from './gestures.ts'
import { Pen, type PenParts } from './pen.ts'

const DEFAULT_TEXT_SIZE = 24
const EXAMPLES = {
  stroke: 'points: [[10, 10], [90, 60]]',
  beginStroke: 'size: 3',
  shape: "shape: 'line', from: [10, 10], to: [90, 60]",
  beginShape: "shape: 'line', from: [10, 10]",
  fill: 'at: [10, 10]',
  text: "text: 'Hello', at: [10, 10]",
  filter: "filter: 'invert'",
}

interface DrawingParts extends PenParts, GestureParts {
  readonly lifecycle: Lifecycle
  readonly replica: Replica
  readonly credentials: Pick<Credentials, 'json'>
  readonly pending: {
    track<Result>(action: Promise<Result>): Promise<Result>
    entriesStored(): Promise<void>
  }
  /** Resolves once the entry has come over the socket, or `disconnect` means that it will not. */
  received(key: string): Promise<void>
}

export function drawing(parts: DrawingParts): Drawing {
  const { replica, picture } = parts
  const pen = new Pen(parts)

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
    stroke: (options) => pen.write(draftStroke(checked('stroke', options), picture.size)),
    beginStroke: (options = {}) => beginStroke(parts, pen, checked('beginStroke', options)),
    shape: (options) => pen.write(draftShape(checked('shape', options), picture.size)),
    beginShape: (options) => beginShape(parts, pen, checked('beginShape', options)),
    async fill(options) {
      pen.requireDrawing()
      const drafting = draftFill(checked('fill', options), flooderOf(picture))
      return parts.pending.track(drafting.then((draft) => pen.write(draft)))
    },
    text: (options) => parts.pending.track(writeText(parts, pen, options)),
    filter(options) {
      const { filter, amount } = checked('filter', options)
      return pen.write({ kind: 'filter', filter, amount })
    },
    clear() {
      pen.requireDrawing()
      requireEveryEntry('clear')
      const targets = replica.timeline.visibleDoodles()
      return targets.length > 0 ? pen.write({ kind: 'clear', targets }) : undefined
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

async function writeText(parts: DrawingParts, pen: Pen, options: TextOptions): Promise<string> {
  pen.requireDrawing()
  const { text, size = DEFAULT_TEXT_SIZE, font } = checked('text', options)
  if (typeof text !== 'string' || text.trim() === '' || !(size > 0 && Number.isFinite(size))) {
    const given = `${JSON.stringify(text)} at size ${size}`
    throw new CodoodleError('invalid-entry', `Text needs something to show and a size above 0, not ${given}.`)
  }
  const lettering = { text, size, font, at: snap(options.at), color: colorOption(options) }
  const draft = await letterOnCanvas(lettering, parts.picture.size)
  if (draft) return pen.write(draft)

  // The server gives it the next clock, which puts it above what I drew before only if that is stored.
  await parts.pending.entriesStored()
  const call = { method: 'POST', json: [{ kind: 'text', ...lettering }] } as const
  const { keys } = await parts.credentials.json<{ keys: string[] }>('/entries', call)
  await parts.received(keys[0])
  return keys[0]
}
