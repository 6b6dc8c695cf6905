import type { Scope } from '../ui/scope.ts'

/** Gives the keyboard to the text being typed, or else to the stage. It never takes it from a host's page. */
export function focusStage(scope: Scope): void {
  if (scope.hasKeyboard) (scope.find('.text-draft textarea') ?? scope.find('.stage'))?.focus({ preventScroll: true })
}

/** A clicked button would keep Space and the arrow keys from the stage. One pressed by keyboard keeps the focus. */
export function returnFocusAfter(scope: Scope, { detail: clicks }: MouseEvent): void {
  if (clicks > 0 && scope.focused?.matches('.bar button:not(.popover *, [aria-expanded=true])')) focusStage(scope)
}

/** Whether a key is for the stage: it has the focus, or nothing has. */
export function isOnStage({ root }: Scope, { target }: Event): boolean {
  return target === root || (target instanceof Element && target.matches('body, .stage, .stage *'))
}
