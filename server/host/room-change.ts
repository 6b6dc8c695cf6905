import { CodoodleError } from '../../shared/errors.ts'
import { parseRoomMeta } from '../access/room-meta.ts'
import { parseTitle } from '../access/title.ts'
import type { Access } from '../storage/storage.ts'

/** What is left out stays as it is. `null` removes a title or `meta`. */
export interface RoomChange {
  readonly locked?: boolean
  readonly title?: string | null
  /** Replaces the whole of it. */
  readonly meta?: unknown
}

/** @internal */
export function changeOf({ locked, title, meta }: RoomChange): Partial<Pick<Access, 'locked' | 'title' | 'meta'>> {
  if (locked !== undefined && typeof locked !== 'boolean') {
    throw new CodoodleError('bad-request', `locked must be true or false, not ${locked}.`)
  }
  return {
    ...(locked !== undefined && { locked }),
    ...(title !== undefined && { title: parseTitle(title) }),
    ...(meta !== undefined && { meta: parseRoomMeta(meta) }),
  }
}
