import { Check, Info, LoaderCircle, TriangleAlert, X } from 'lucide-preact'
import type { TargetedSubmitEvent, VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { Button, IconButton } from '../ui/button.tsx'
import { Dialog } from '../ui/dialog.tsx'
import { Field } from '../ui/fields.tsx'
import type { AppProps } from './app.ts'
import type { Notice, Notices } from './notices.ts'

const ICONS = { success: Check, offer: Info, warning: Info, failure: TriangleAlert, task: LoaderCircle }

export function NoticeStack({ app: { notices } }: AppProps): VNode {
  const stack = useRef<HTMLElement>(null)
  const shown = notices.shown.value
  useLayoutEffect(() => {
    // Only the top layer shows above a modal dialog, and there the last to enter wins.
    if (document.querySelector('dialog[open]')) stack.current?.togglePopover?.(false)
    stack.current?.togglePopover?.(true)
  }, [shown.at(-1)?.id])
  return (
    <section class="notices" popover="manual" ref={stack} aria-label="Notices" aria-live="polite">
      {shown.map((notice) => (
        <NoticeCard key={notice.id} notice={notice} notices={notices} />
      ))}
    </section>
  )
}

function NoticeCard({ notice, notices }: { readonly notice: Notice; readonly notices: Notices }): VNode {
  const Icon = ICONS[notice.kind]
  const choices = notice.kind === 'offer' ? [notice, notice.other ?? []].flat() : []
  const progress = notice.kind === 'task' ? notice.progress.value : undefined
  return (
    <div class={`notice island ${notice.kind}`} role={notice.kind === 'failure' ? 'alert' : undefined}>
      <Icon size={18} class={notice.kind === 'task' ? 'spinning' : ''} />
      <p>{notice.text}</p>
      {progress !== undefined && <progress value={progress} aria-label={notice.text} />}
      <div class="notice-buttons">
        {choices.map((choice) => (
          <Button key={choice.action} onClick={() => notices.choose(notice, choice)}>
            {choice.action}
          </Button>
        ))}
        <IconButton
          icon={X}
          label={notice.kind === 'task' ? 'Cancel' : 'Dismiss'}
          onClick={() => notices.dismiss(notice)}
        />
      </div>
    </div>
  )
}

export function PromptDialog({ app }: AppProps): VNode | null {
  const prompt = app.prompts.open.value
  if (!prompt) return null
  const dismiss = (): void => prompt.answer(undefined)
  const submit = (event: TargetedSubmitEvent<HTMLFormElement>): void => {
    event.preventDefault()
    prompt.answer(event.currentTarget.querySelector('input')?.value.trim() ?? '')
  }
  return (
    <Dialog key={prompt.text} title={prompt.title} onClose={dismiss}>
      <form class="column" onSubmit={submit}>
        <p class="muted">{prompt.text}</p>
        {prompt.note && <p class="muted">{prompt.note}</p>}
        {prompt.field && <Field {...prompt.field} />}
        <div class="dialog-actions">
          <Button onClick={dismiss}>Cancel</Button>
          <Button type="submit" tone={prompt.field ? 'primary' : 'danger'}>
            {prompt.action}
          </Button>
        </div>
      </form>
    </Dialog>
  )
}
