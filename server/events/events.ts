import type { PlainEntry } from '../../shared/document/plain/plain-entry.ts'
import type { Role, Save } from '../../shared/protocol/resources.ts'

interface Visit {
  readonly room: string
  readonly author: string
  readonly name?: string
  readonly role: Role
  /** The same in a socket's `join` and its `leave`. An author has a socket for each tab. */
  readonly connection: string
}

/** What a listener is given, and a webhook's `data`, by the event's type. */
export interface CodoodleEvents {
  /** New entries are on disk. They are in replay order, as `GET /rooms/:id/entries` would now list them. */
  readonly entries: { readonly room: string; readonly entries: readonly PlainEntry[] }
  /** A save is done, and can be downloaded. */
  readonly save: { readonly room: string; readonly save: Save }
  readonly join: Visit
  readonly leave: Visit
  /** A room was deleted, or has expired. */
  readonly delete: { readonly room: string }
}

export type Listener<Type extends keyof CodoodleEvents> = (event: CodoodleEvents[Type]) => unknown
