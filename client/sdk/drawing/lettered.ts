/** Actions that need a font: this device's where it has a canvas, and otherwise the server's. */
import { type EditOptions, planEdit } from '../../../shared/document/draft-edit.ts'
import { nextStepNumber, type StepOptions, stepAsText } from '../../../shared/document/draft-step.ts'
import { uprightInBase } from '../../../shared/document/draft-upright.ts'
import { draftColor, draftCommon } from '../../../shared/document/kinds/doodle.ts'
import {
  draftText,
  type Letterer,
  letteringOf,
  type TextOptions,
  type TextRequest,
} from '../../../shared/document/kinds/text.ts'
import type { Size } from '../../../shared/pixels.ts'
import type { Projection } from '../../../shared/raster/projection.ts'
import type { Credentials } from '../http/credentials.ts'
import type { Replica } from '../sync/replica.ts'
import { letterOnCanvas } from './canvas-text.ts'
import type { Pen } from './pen.ts'

export interface LetteringParts {
  readonly picture: { readonly projection: Projection }
  readonly replica: Pick<Replica, 'timeline' | 'freshKey'>
  readonly credentials: Pick<Credentials, 'json'>
  readonly pending: { entriesStored(): Promise<void> }
  /** Resolves once the entry has come over the socket, or `disconnect` means that it will not. */
  received(key: string): Promise<void>
}

class NoCanvas extends Error {}

export function writeText(parts: LetteringParts, pen: Pen, options: TextOptions): Promise<string> {
  const lettering = letteringOf({ ...options, step: false }, parts.picture.projection.size.width)
  const text = { ...lettering, ...draftCommon(options), color: draftColor(options) }
  return writeLettering(parts, pen, text, { kind: 'text', ...text })
}

export function writeStep(parts: LetteringParts, pen: Pen, options: StepOptions): Promise<string> {
  const { at, number, size, font } = options
  const text = stepAsText(options, number ?? nextStepNumber(parts.replica.timeline))
  return writeLettering(parts, pen, text, {
    kind: 'step',
    ...draftCommon(options),
    at,
    number,
    size,
    font,
    color: draftColor(options),
  })
}

/** `request` asks the server for the same. */
function writeLettering(parts: LetteringParts, pen: Pen, options: TextRequest, request: object): Promise<string> {
  const { projection } = parts.picture
  return withFont(parts, request, projection.size, async (letter) => {
    const draft = await draftText(options, projection.size, letter)
    const newKey = (): string => parts.replica.freshKey()
    const step = uprightInBase(draft, projection, newKey(), newKey)
    pen.writeAll(step)
    return step[0].key
  })
}

/** An edit that needs no font is written before this returns. `reserved` is as for `Pen.write`. */
export function writeEdit(parts: LetteringParts, pen: Pen, options: EditOptions, reserved?: string): Promise<string> {
  const plan = planEdit(options, { timeline: parts.replica.timeline, picture: parts.picture.projection.base })
  if (!plan.needsFont) return Promise.resolve(pen.writeStep(plan.drafts(), reserved))
  const { targets, scale, rotate, about, move, color, opacity, size, text, width, wrap, bold, backing } = options
  const request = {
    kind: 'edit',
    targets,
    scale,
    rotate,
    about,
    move,
    color,
    opacity,
    size,
    text,
    width,
    wrap,
    bold,
    backing,
    layer: options.layer,
  }
  return withFont(parts, request, parts.picture.projection.base, async (letter) =>
    pen.writeStep(await plan.draftsWith(letter), reserved),
  )
}

async function withFont(
  parts: LetteringParts,
  request: object,
  surface: Size,
  write: (letter: Letterer) => Promise<string>,
): Promise<string> {
  try {
    return await write(async (lettering) => {
      const coverage = await letterOnCanvas(lettering, surface)
      if (!coverage) throw new NoCanvas()
      return coverage
    })
  } catch (error) {
    if (!(error instanceof NoCanvas)) throw error
  }
  return writeOnServer(parts, request)
}

/** For an entry that only the server can work out. */
export async function writeOnServer(parts: LetteringParts, request: object): Promise<string> {
  // The server gives it the next clock, which puts it above what I drew before only if that is stored.
  await parts.pending.entriesStored()
  const { keys } = await parts.credentials.json<{ keys: string[] }>('/entries', { method: 'POST', json: [request] })
  await parts.received(keys[0])
  return keys[0]
}
