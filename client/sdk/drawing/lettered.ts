/** Actions that need a font: this device's where it has a canvas, and otherwise the server's. */
import { type EditOptions, planEdit } from '../../../shared/document/draft-edit.ts'
import { draftColor } from '../../../shared/document/kinds/doodle.ts'
import { draftText, type Letterer, letteringOf, type TextOptions } from '../../../shared/document/kinds/text.ts'
import type { Size } from '../../../shared/pixels.ts'
import type { Credentials } from '../http/credentials.ts'
import type { Replica } from '../sync/replica.ts'
import { letterOnCanvas } from './canvas-text.ts'
import type { Pen } from './pen.ts'

export interface LetteringParts {
  readonly picture: { readonly size: Size }
  readonly replica: Pick<Replica, 'timeline'>
  readonly credentials: Pick<Credentials, 'json'>
  readonly pending: { entriesStored(): Promise<void> }
  /** Resolves once the entry has come over the socket, or `disconnect` means that it will not. */
  received(key: string): Promise<void>
}

class NoCanvas extends Error {}

export function writeText(parts: LetteringParts, pen: Pen, options: TextOptions): Promise<string> {
  const request = { kind: 'text', ...letteringOf(options), color: draftColor(options) }
  return withFont(parts, request, async (letter) => pen.write(await draftText(options, parts.picture.size, letter)))
}

/** An edit that needs no font is written before this returns. `reserved` is as for `Pen.write`. */
export function writeEdit(parts: LetteringParts, pen: Pen, options: EditOptions, reserved?: string): Promise<string> {
  const plan = planEdit(options, { timeline: parts.replica.timeline, picture: parts.picture.size })
  if (!plan.needsFont) return Promise.resolve(pen.writeStep(plan.drafts(), reserved))
  const { targets, scale, rotate, about, move, color, opacity, size, text } = options
  const request = { kind: 'edit', targets, scale, rotate, about, move, color, opacity, size, text }
  return withFont(parts, request, async (letter) => pen.writeStep(await plan.draftsWith(letter), reserved))
}

async function withFont(
  parts: LetteringParts,
  request: object,
  write: (letter: Letterer) => Promise<string>,
): Promise<string> {
  try {
    return await write(async (lettering) => {
      const coverage = await letterOnCanvas(lettering, parts.picture.size)
      if (!coverage) throw new NoCanvas()
      return coverage
    })
  } catch (error) {
    if (!(error instanceof NoCanvas)) throw error
  }
  // The server gives it the next clock, which puts it above what I drew before only if that is stored.
  await parts.pending.entriesStored()
  const { keys } = await parts.credentials.json<{ keys: string[] }>('/entries', { method: 'POST', json: [request] })
  await parts.received(keys[0])
  return keys[0]
}
