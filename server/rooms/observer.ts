import type { StateVector } from '../../shared/document/update.ts'
import type { Room } from './room.ts'
import type { DocumentItem } from './room-document.ts'

/** Is told what this node does to its rooms, and not what it hears of from other nodes. */
export interface RoomObserver {
  /** Before the room takes any entry, and perhaps again with a later state. Never rejects. */
  opened(room: string, state: StateVector): Promise<void>
  /** On the path of every stroke, so it must return at once. */
  committed(room: Room, items: readonly DocumentItem[]): void
  /** It calls `remove`, which tells whether it deleted the room. */
  deleting(room: string, remove: () => Promise<boolean>): Promise<boolean>
}
