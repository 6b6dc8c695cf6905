import { useLayoutEffect, useRef } from 'preact/hooks'

/** For what happens to the whole page. Keys, pastes, drops and the like go through `useScopeEvent`. */
export function useWindowEvent<Type extends keyof WindowEventMap>(
  type: Type,
  listener: (event: WindowEventMap[Type]) => void,
): void {
  const latest = useRef(listener)
  latest.current = listener
  useLayoutEffect(() => {
    const forward = (event: WindowEventMap[Type]): void => latest.current(event)
    window.addEventListener(type, forward)
    return () => window.removeEventListener(type, forward)
  }, [type])
}
