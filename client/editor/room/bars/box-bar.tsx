import type { VNode } from 'preact'
import type { ModelProps } from '../../model/room-model.ts'
import { confirmBox } from '../../stage/box-picker.tsx'
import type { BoxPick } from '../../tools/box-pick.ts'
import { Button } from '../../ui/button.tsx'

export function BoxBar({ model, pick }: ModelProps & { readonly pick: BoxPick }): VNode {
  const { action, tone = 'primary', note, other } = pick
  const [x, y, width, height] = pick.box.value
  const close = (): void => {
    model.boxPick.value = undefined
  }
  const runOther = (): void => {
    close()
    model.app.notices.attempt(() => other?.run(pick.box.value))
  }
  return (
    <section class="island mode-note box-bar" aria-label={action}>
      {note && <p class="box-note muted">{note}</p>}
      <p role="status">
        {width} × {height}
        <span class="box-place">{` at ${x}, ${y}`}</span>
      </p>
      {other && <Button onClick={runOther}>{other.label}</Button>}
      <Button onClick={close}>Cancel</Button>
      <Button tone={tone} onClick={() => confirmBox(model, pick)}>
        {action}
      </Button>
    </section>
  )
}
