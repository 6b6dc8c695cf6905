import { useSignal } from '@preact/signals'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { describeFailure } from './wording.ts'

export interface Loaded<Value> {
  /** The last that came; it stays during a reload. */
  readonly value?: Value
  readonly failure?: string
  reload(): Promise<void>
}

/** Loads when the component appears, and again whenever one of `inputs` changes. */
export function useLoaded<Value>(load: () => Promise<Value>, inputs: readonly unknown[] = []): Loaded<Value> {
  const state = useSignal<{ value?: Value; failure?: string }>({})
  const latest = useRef(0)
  const reload = async (): Promise<void> => {
    const request = ++latest.current
    const outcome = await load().then(
      (value) => ({ value }),
      (error: unknown) => ({ ...state.value, failure: describeFailure(error) }),
    )
    if (request === latest.current) state.value = outcome
  }
  useLayoutEffect(() => void reload(), inputs)
  return { ...state.value, reload }
}
