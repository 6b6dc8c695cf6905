import type { ReadonlySignal } from '@preact/signals'
import type { Scope } from '../ui/scope.ts'
import { Memory } from './memory.ts'
import { Notices } from './notices.ts'
import type { Options } from './options.ts'
import { Prompts } from './prompts.ts'
import { StoredValues } from './stored-values.ts'

/** What the home page and each editor work with. */
export interface App {
  /** The server's address, ending in a slash. It may have a path. */
  readonly server: string
  readonly scope: Scope
  readonly options: ReadonlySignal<Options>
  readonly memory: Memory
  /** What outlives a reload, but belongs to this tab alone. */
  readonly tab: StoredValues
  readonly notices: Notices
  readonly prompts: Prompts
}

export interface AppProps {
  readonly app: App
}

export function createApp(parts: Pick<App, 'server' | 'scope' | 'options'> & { readonly memory?: Memory }): App {
  const { server, memory = new Memory(() => localStorage, server) } = parts
  const tab = new StoredValues(() => sessionStorage, server)
  return { ...parts, memory, tab, notices: new Notices(), prompts: new Prompts() }
}
