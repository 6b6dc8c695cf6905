import type { Memory } from './memory.ts'
import type { Notices } from './notices.ts'
import type { Prompts } from './prompts.ts'
import type { StoredValues } from './stored-values.ts'
import type { Thumbnails } from './thumbnails.ts'

/** What every page works with. */
export interface App {
  /** The server's address, ending in a slash. It may have a path. */
  readonly server: string
  readonly memory: Memory
  /** What outlives a reload, but belongs to this tab alone. */
  readonly tab: StoredValues
  readonly thumbnails: Thumbnails
  readonly notices: Notices
  readonly prompts: Prompts
  /** Asks the browser not to clear this site's storage by itself. It may decline. */
  persistStorage(): void
  /** Has the editor's own files kept for when the server is away. It downloads some, so call it once the picture shows. */
  keepForOffline(): void
}

export interface AppProps {
  readonly app: App
}
