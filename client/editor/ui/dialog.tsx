import { X } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { useId, useLayoutEffect, useRef } from 'preact/hooks'
import { IconButton } from './button.tsx'

interface DialogProps {
  readonly title: string
  readonly children: ComponentChildren
  onClose(): void
}

/** Modal for as long as it is rendered. */
export function Dialog({ title, children, onClose }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null)
  const titleId = useId()
  useLayoutEffect(() => {
    const element = dialog.current
    element?.showModal()
    // Closing, unlike removal, gives the focus back to where it was.
    return () => element?.close()
  }, [])
  return (
    <dialog
      class="dialog island"
      ref={dialog}
      aria-labelledby={titleId}
      onCancel={onClose}
      onPointerDown={({ target }) => target === dialog.current && onClose()}
    >
      <div class="dialog-body">
        <h2 id={titleId}>{title}</h2>
        {children}
        <IconButton class="dialog-close" icon={X} label="Close" onClick={onClose} />
      </div>
    </dialog>
  )
}
