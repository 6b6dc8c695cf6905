import { useSignal } from '@preact/signals'
import { type ComponentChildren, createContext, type VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { isForInputMethod } from './keys.ts'
import { useScope, useScopeEvent } from './scope.ts'
import { useWindowEvent } from './use-window-event.ts'

export interface Opener {
  readonly 'aria-haspopup': 'menu' | 'dialog'
  readonly 'aria-expanded': boolean
  onClick(): void
}

interface PopoverProps {
  readonly label: string
  readonly kind: 'menu' | 'dialog'
  readonly place: 'above' | 'below-start' | 'below-end'
  readonly opener: (props: Opener) => VNode
  readonly children: ComponentChildren
}

export const ClosePopover = createContext((): void => {})

const CONTROLS = 'button:not(:disabled), input:not(:disabled), a[href]'

/** A panel beside its button. Escape, a press elsewhere or tabbing out closes it; in a menu the arrows move on. */
export function Popover({ label, kind, place, opener, children }: PopoverProps): VNode {
  const scope = useScope()
  const open = useSignal(false)
  const anchor = useRef<HTMLDivElement>(null)
  const panel = useRef<HTMLDivElement>(null)

  const close = (): void => {
    open.value = false
    anchor.current?.querySelector('button')?.focus()
  }
  const closeIfOutside = (event: Event): void => {
    // A dialog on top is a question that the panel asked.
    const isOurs = (node: EventTarget): boolean =>
      node === anchor.current || (node instanceof Element && node.matches('.dialog-veil'))
    if (!event.composedPath().some(isOurs)) open.value = false
  }
  const closeIfLeft = (): void => {
    if (!scope.hasKeyboard) open.value = false
  }
  useScopeEvent('pointerdown', closeIfOutside)
  // Safari gives a pressed button no focus, which then falls to the root.
  useScopeEvent('focusin', (event) => event.target !== scope.root && closeIfOutside(event))
  useWindowEvent('pointerdown', closeIfLeft)
  useWindowEvent('focusin', closeIfLeft)
  useScopeEvent('keydown', (event) => {
    if (!open.value || !panel.current || event.defaultPrevented || isForInputMethod(event)) return
    if (scope.find('dialog[open]')) return
    if (event.key === 'Escape') {
      event.preventDefault()
      close()
    } else if (kind === 'menu') moveFocus(panel.current, event)
  })
  useLayoutEffect(() => panel.current?.focus({ preventScroll: true }), [open.value])

  const toggle = (): void => {
    open.value = !open.value
  }
  const semantics = { role: kind, 'aria-label': label } as const
  return (
    <div class="popover-anchor" ref={anchor}>
      {opener({ 'aria-haspopup': kind, 'aria-expanded': open.value, onClick: toggle })}
      {open.value && (
        <div class={`popover island ${place}`} tabIndex={-1} ref={panel} {...semantics}>
          <ClosePopover.Provider value={close}>{children}</ClosePopover.Provider>
        </div>
      )}
    </div>
  )
}

function moveFocus(menu: HTMLElement, event: KeyboardEvent): void {
  const items = [...menu.querySelectorAll<HTMLElement>(CONTROLS)]
  const current = items.findIndex((item) => item.matches(':focus'))
  const moves: Record<string, number | undefined> = {
    ArrowDown: (current + 1) % items.length,
    ArrowUp: Math.max(current, 0) - 1,
    Home: 0,
    End: -1,
  }
  const next = moves[event.key]
  if (next === undefined) return
  event.preventDefault()
  items.at(next)?.focus()
}
