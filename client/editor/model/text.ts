import type { Doodle, Point } from '../../sdk/index.ts'
import type { RoomModel, TextDraft } from './room-model.ts'

/** In font sizes: the gap that lines keep from the picture's edge, and the least room that they get. */
const [EDGE_GAP, LEAST_WIDTH] = [0.4, 5]

export type TextLook = Pick<Doodle, 'bold' | 'backing' | 'width' | 'step'> &
  Required<Pick<Doodle, 'color' | 'opacity' | 'size' | 'rotation'>>

/** `point` marks the middle of the first line, as the text cursor suggests. */
export function beginText({ room, toolbox, textDraft }: RoomModel, [x, y]: Point): void {
  const size = toolbox.sizeOf('text')
  const left = Math.max(0, Math.min(x, room.size.width - (LEAST_WIDTH + EDGE_GAP) * size))
  textDraft.value = { at: [Math.round(left), Math.round(y - 0.625 * size)], text: '' }
}

/** Opens the text field on a text or a step. */
export function retype({ textDraft }: RoomModel, doodle: Doodle): void {
  textDraft.value = { at: doodle.at ?? doodle.corners[0], text: doodle.text ?? '', retyping: doodle }
}

/** How the draft will look once it is placed. Lines wrap at the picture's edge, unless it is a text that never wrapped. */
export function lookOf({ toolbox, size: picture }: RoomModel, { at, text, retyping }: TextDraft): TextLook {
  const toEdge = (size: number): number => Math.max(LEAST_WIDTH * size, picture.value.width - at[0] - EDGE_GAP * size)
  if (!retyping) {
    const size = toolbox.sizeOf('text')
    return { ...toolbox.styleOf('text'), ...toolbox.textStyle.value, size, rotation: 0, width: toEdge(size) }
  }
  // A text of an earlier release does not say its size.
  const lines = (retyping.text ?? text).split('\n').length
  const { color = '#000000', opacity = 1, size = retyping.bounds.height / lines, width, rotation } = retyping
  return { ...retyping, color, opacity, size, width: width && rotation === 0 ? Math.min(width, toEdge(size)) : width }
}

/** Makes the text being typed, if any, an entry. Text that cannot be placed comes back, so that it is not lost. */
export async function placeText(model: RoomModel): Promise<void> {
  const { room, textDraft, selection, app } = model
  const draft = textDraft.value
  textDraft.value = undefined
  if (!draft || draft.text === draft.retyping?.text) return
  const { at, text, retyping } = draft
  const { color, opacity, size, width, bold, backing } = lookOf(model, draft)
  try {
    if (!text.trim()) room.clear({ targets: retyping ? [retyping.key] : [] })
    else if (retyping) await room.edit({ targets: [retyping.key], text, width })
    else await room.text({ at, text, color, opacity, size, width, bold, backing })
    if (retyping) selection.announce(text.trim() ? 'Retyped.' : 'Deleted.')
  } catch (error) {
    textDraft.value ??= draft
    app.notices.fail(error)
  }
}

export function placeStep({ room, toolbox, app }: RoomModel, at: Point): void {
  room.step({ at, ...toolbox.styleOf('step'), size: toolbox.sizeOf('step') }).catch((error) => app.notices.fail(error))
}
