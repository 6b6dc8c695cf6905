import { useLayoutEffect, useRef } from 'preact/hooks'

/** Listens on the window for as long as the component is shown, always with the latest `listener`. */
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
