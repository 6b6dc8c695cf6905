/** Gives the keyboard to the text being typed, or else to the stage. */
export function focusStage(): void {
  const target =
    document.querySelector<HTMLElement>('.text-draft textarea') ?? document.querySelector<HTMLElement>('.stage')
  target?.focus({ preventScroll: true })
}

/** A clicked button would keep Space and the arrow keys from the stage. One pressed by keyboard keeps the focus. */
export function returnFocusAfter({ detail: clicks }: MouseEvent): void {
  if (clicks > 0 && document.activeElement?.matches('.bar button:not(.popover *, [aria-expanded=true])')) focusStage()
}
