import type { VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { contrastingColor } from '../../sdk/index.ts'
import type { ModelProps } from '../model/room-model.ts'
import { lookOf, placeText, type TextLook } from '../model/text.ts'
import { isForInputMethod } from '../ui/keys.ts'
import { toStage } from '../viewport/camera.ts'
import { focusStage } from '../viewport/focus.ts'

/** Text being typed, where and as it will land. It stays while the colour or size is changed. */
export function TextDraft({ model }: ModelProps): VNode | null {
  const { room, toolbox, textDraft, viewport } = model
  const field = useRef<HTMLTextAreaElement>(null)
  const isClosedByKey = useRef(false)
  const draft = textDraft.value
  const tool = toolbox.tool.value
  const retyped = draft?.retyping?.key
  useLayoutEffect(() => {
    if (!model.app.scope.hasKeyboard) return
    field.current?.focus({ preventScroll: true })
    if (draft?.retyping?.step) field.current?.select()
  }, [draft?.at])
  useLayoutEffect(() => {
    if (tool !== 'text' && tool !== 'eyedropper') void placeText(model)
  }, [tool])
  useLayoutEffect(() => {
    if (retyped === undefined) return
    // The field takes the old text's place, for me alone.
    const hiding = model.app.notices.attempt(() => room.beginEdit({ targets: [retyped], local: true }))
    hiding?.update({ opacity: 0 })
    return () => hiding?.cancel()
  }, [retyped])
  useLayoutEffect(() => {
    // The focus would otherwise be lost with the field.
    if (!draft && isClosedByKey.current) focusStage(model.app.scope)
    isClosedByKey.current = false
  }, [!draft])
  if (!draft) return null

  const onKeyDown = (event: KeyboardEvent): void => {
    const isPlacing = event.key === 'Enter' && !event.shiftKey
    if (isPlacing) event.preventDefault()
    if (isForInputMethod(event)) return
    isClosedByKey.current = isPlacing || event.key === 'Escape'
    if (event.key === 'Escape') {
      event.preventDefault()
      textDraft.value = undefined
    }
    if (isPlacing) void placeText(model)
  }
  const camera = viewport.camera.value
  const [x, y] = toStage(camera, draft.at)
  const look = lookOf(model, draft)
  const place = `translate(${x}px, ${y}px) scale(${camera.zoom}) rotate(${look.rotation}deg)`
  const style = {
    ...styleOf(look),
    transform: look.step ? `${place} translate(-50%, -50%)` : place,
    '--zoom': camera.zoom,
  }
  return (
    <div class={look.step ? 'text-draft step' : 'text-draft'} style={style} data-text={draft.text}>
      <textarea
        ref={field}
        aria-label={retyped ? 'Text to change. Enter keeps the change.' : 'Text to add. Enter places it.'}
        rows={1}
        cols={1}
        wrap={look.width ? 'soft' : 'off'}
        spellcheck={false}
        enterkeyhint="done"
        value={draft.text}
        onKeyDown={onKeyDown}
        onBlur={() => retyped && document.hasFocus() && placeText(model)}
        onInput={(event) => {
          textDraft.value = { ...draft, text: event.currentTarget.value }
        }}
      />
    </div>
  )
}

function styleOf({ color, opacity, size, width, bold, backing, step }: TextLook): Record<string, string | number> {
  const contrast = contrastingColor(color)
  const plate = backing === true ? contrast : backing || 'transparent'
  return {
    fontSize: `${size}px`,
    fontWeight: bold ? 'bold' : 'normal',
    maxWidth: width ? `${width}px` : 'none',
    color: step ? contrast : color,
    '--plate': step ? color : plate,
    '--opacity': opacity,
  }
}
