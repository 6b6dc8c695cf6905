import { createHash } from 'node:crypto'
import type { Membership, Save } from '../../shared/protocol/resources.ts'
import { ROOT } from '../support/cli.ts'

/** Each folder in it has `data/`, `room.codoodle` and `expected.json`. */
export const FIXTURES = `${ROOT}test/fixtures`

export interface Expected {
  readonly room: string
  readonly invites: { editor: string; viewer: string }
  /** With the roles that they have now. */
  readonly members: Record<'owner' | 'editor' | 'demoted' | 'removed', Membership>
  readonly authors: { author: string; name?: string }[]
  readonly entries: number
  /** By the query of an export. The empty one is the room as it stands. */
  readonly pixelHashes: Record<string, string>
  readonly save: Save
  /** By the path under the room. */
  readonly fileHashes: Record<string, string>
}

export const sha256 = (bytes: Uint8Array) => createHash('sha256').update(bytes).digest('hex')
