import { createContext } from 'preact'
import { useContext, useLayoutEffect, useRef } from 'preact/hooks'

export const ScopeContext = createContext<Scope | undefined>(undefined)

interface ListenOptions extends AddEventListenerOptions {
  readonly signal: AbortSignal
}

/** The part of a page that is one editor's. The editor finds its elements and hears its events only through this. */
export class Scope {
  readonly root: HTMLElement
  /** On our own page there is nobody else whom an event could be meant for. */
  readonly isWholePage: boolean
  private wasUsedLast = false

  constructor(root: HTMLElement, isWholePage: boolean) {
    this.root = root
    this.isWholePage = isWholePage
  }

  /** Whether the last press or move of the focus was in here. It still is when the focused button has gone. */
  get hasKeyboard(): boolean {
    return this.isWholePage || this.wasUsedLast
  }

  get focused(): Element | null {
    return (this.root.getRootNode() as Document | ShadowRoot).activeElement
  }

  /** Keeps `hasKeyboard` up to date until `signal` aborts. */
  followFocus(signal: AbortSignal): void {
    const note = (isInside: boolean) => (): void => {
      this.wasUsedLast = isInside
    }
    for (const type of ['pointerdown', 'focusin']) {
      window.addEventListener(type, note(false), { signal, capture: true })
      this.root.addEventListener(type, note(true), { signal, capture: true })
    }
  }

  find(selector: string): HTMLElement | null {
    return this.root.querySelector(selector)
  }

  /** Hears what happens inside, and the keys and pastes that go astray while it has the keyboard. */
  listen<Type extends keyof HTMLElementEventMap>(
    type: Type,
    listener: (event: HTMLElementEventMap[Type]) => void,
    options: ListenOptions,
  ): void {
    const isOfKeyboard = type === 'keydown' || type === 'keyup' || type === 'paste'
    let last: Event | undefined
    const hear = (event: Event): void => {
      // Within a host's closed shadow root, the window cannot see that an event came from inside.
      if (event === last) return
      last = event
      listener(event as HTMLElementEventMap[Type])
    }
    const hearStray = (event: Event): void => {
      if (this.hasKeyboard && !event.composedPath().includes(this.root)) hear(event)
    }
    this.root.addEventListener(type, hear, options)
    if (this.isWholePage || isOfKeyboard) window.addEventListener(type, hearStray, options)
  }
}

export function useScope(): Scope {
  const scope = useContext(ScopeContext)
  if (!scope) throw new Error('This component must be rendered inside a ScopeContext.')
  return scope
}

/** Listens in the editor for as long as the component is shown, always with the latest `listener`. */
export function useScopeEvent<Type extends keyof HTMLElementEventMap>(
  type: Type,
  listener: (event: HTMLElementEventMap[Type]) => void,
): void {
  const scope = useScope()
  const latest = useRef(listener)
  latest.current = listener
  useLayoutEffect(() => {
    const life = new AbortController()
    scope.listen(type, (event) => latest.current(event), { signal: life.signal })
    return () => life.abort()
  }, [scope, type])
}
