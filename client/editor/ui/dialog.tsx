import { X } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { useId, useLayoutEffect, useRef } from 'preact/hooks'
import { IconButton } from './button.tsx'
import { isForInputMethod } from './keys.ts'
import { type Scope, useScope, useScopeEvent } from './scope.ts'

interface DialogProps {
  readonly title: string
  readonly children: ComponentChildren
  onClose(): void
}

/** Modal within the editor for as long as it is rendered. `showModal` would cover and disable a host's whole page. */
export function Dialog({ title, children, onClose }: DialogProps): VNode {
  const scope = useScope()
  const dialog = useRef<HTMLDialogElement>(null)
  const titleId = useId()
  useLayoutEffect(() => {
    const element = dialog.current
    element?.show()
    disableAllBut(scope, element)
    return () => {
      disableAllBut(
        scope,
        openDialogs(scope).findLast((other) => other !== element),
      )
      // Closing, unlike removal, gives the focus back to where it was.
      element?.close()
    }
  }, [])
  useScopeEvent('keydown', (event) => {
    if (event.key !== 'Escape' || event.defaultPrevented || isForInputMethod(event)) return
    if (openDialogs(scope).at(-1) !== dialog.current) return
    event.preventDefault()
    onClose()
  })
  return (
    <div class="dialog-veil" onPointerDown={({ target, currentTarget }) => target === currentTarget && onClose()}>
      <dialog class="dialog island" ref={dialog} aria-labelledby={titleId} tabIndex={-1}>
        <div class="dialog-body">
          <h2 id={titleId}>{title}</h2>
          {children}
          <IconButton class="dialog-close" icon={X} label="Close" onClick={onClose} />
        </div>
      </dialog>
    </div>
  )
}

/** The topmost is the last. */
function openDialogs({ root }: Scope): HTMLElement[] {
  return [...root.querySelectorAll<HTMLElement>('dialog[open]')]
}

function disableAllBut({ root }: Scope, dialog: HTMLElement | null | undefined): void {
  for (const element of root.querySelectorAll('[inert]')) element.removeAttribute('inert')
  for (let kept = dialog; kept && kept !== root; kept = kept.parentElement) {
    for (const sibling of kept.parentElement?.children ?? []) {
      if (sibling !== kept && !sibling.matches('.notices')) sibling.setAttribute('inert', '')
    }
  }
}
