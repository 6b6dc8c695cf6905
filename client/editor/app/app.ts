import type { Memory } from './memory.ts'
import type { Notices } from './notices.ts'
import type { Prompts } from './prompts.ts'
import type { Thumbnails } from './thumbnails.ts'

/** What every page works with. */
export interface App {
  /** The server's address, ending in a slash. It may have a path. */
  readonly server: string
  readonly memory: Memory
  readonly thumbnails: Thumbnails
  readonly notices: Notices
  readonly prompts: Prompts
}

export interface AppProps {
  readonly app: App
}
