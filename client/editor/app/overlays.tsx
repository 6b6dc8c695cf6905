import { Check, Info, LoaderCircle, TriangleAlert, X } from 'lucide-preact'
import type { ComponentChildren, TargetedSubmitEvent, VNode } from 'preact'
import { Button, IconButton } from '../ui/button.tsx'
import { Dialog } from '../ui/dialog.tsx'
import { Field } from '../ui/fields.tsx'
import { ScopeContext } from '../ui/scope.ts'
import type { AppProps } from './app.ts'
import type { Notice, Notices } from './notices.ts'

const ICONS = { success: Check, offer: Info, warning: Info, failure: TriangleAlert, task: LoaderCircle }

/** Gives `children` the app's scope, and shows its notices and questions over them. */
export function AppFrame({ app, children }: AppProps & { readonly children: ComponentChildren }): VNode {
  return (
    <ScopeContext.Provider value={app.scope}>
      {children}
      <NoticeStack app={app} />
      <PromptDialog app={app} />
    </ScopeContext.Provider>
  )
}

function NoticeStack({ app: { notices } }: AppProps): VNode {
  return (
    <section class="notices" aria-label="Notices" aria-live="polite">
      {notices.shown.value.map((notice) => (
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

function PromptDialog({ app }: AppProps): VNode | null {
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
