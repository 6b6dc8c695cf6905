import type { VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import type { ModelProps } from '../room/room-model.ts'
import { placeText } from '../tools/text.ts'
import { isForInputMethod } from '../ui/keys.ts'
import { toStage } from './camera.ts'

/** Text being typed, where and as it will land. It stays while the colour or size is changed. */
export function TextDraft({ model }: ModelProps): VNode | null {
  const { toolbox, textDraft, viewport } = model
  const field = useRef<HTMLTextAreaElement>(null)
  const draft = textDraft.value
  const isChosen = toolbox.tool.value === 'text' || toolbox.tool.value === 'eyedropper'
  useLayoutEffect(() => field.current?.focus({ preventScroll: true }), [draft?.at])
  useLayoutEffect(() => {
    if (!isChosen) void placeText(model)
  }, [isChosen])
  if (!draft) return null

  const onKeyDown = (event: KeyboardEvent): void => {
    const isPlacing = event.key === 'Enter' && !event.shiftKey
    if (isPlacing) event.preventDefault()
    if (isForInputMethod(event)) return
    if (event.key === 'Escape') textDraft.value = undefined
    if (isPlacing) void placeText(model)
  }
  const camera = viewport.camera.value
  const [x, y] = toStage(camera, draft.at)
  const { color, opacity } = toolbox.styleOf('text')
  const style = {
    transform: `translate(${x}px, ${y}px) scale(${camera.zoom})`,
    fontSize: `${toolbox.sizeOf('text')}px`,
    color: `${color}${Math.round(opacity * 255)
      .toString(16)
      .padStart(2, '0')}`,
    '--zoom': camera.zoom,
  }
  return (
    <div class="text-draft" style={style} data-text={draft.text}>
      <textarea
        ref={field}
        aria-label="Text to add. Enter places it."
        rows={1}
        cols={1}
        wrap="off"
        spellcheck={false}
        enterkeyhint="done"
        value={draft.text}
        onKeyDown={onKeyDown}
        onInput={(event) => {
          textDraft.value = { at: draft.at, text: event.currentTarget.value }
        }}
      />
    </div>
  )
}
