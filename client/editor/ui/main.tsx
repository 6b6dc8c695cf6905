import type { ComponentChildren, VNode } from 'preact'
import { useScope } from './scope.ts'

interface MainProps {
  readonly class: string
  readonly 'aria-busy'?: 'true'
  readonly children: ComponentChildren
}

/** The page's `<main>`, unless the page is a host's, which has its own. */
export function Main(props: MainProps): VNode {
  return useScope().isWholePage ? <main {...props} /> : <div {...props} />
}
