import type { JoinOptions, Room } from './api/room.ts'

/** Resolves once synced. Rejects with a named error for a bad token, a missing room or an unreachable server. */
export declare function join(url: string, options: JoinOptions): Promise<Room>
/** Gives the room at once, and keeps trying while the server is away. See `ready` and `status`. */
export declare function open(url: string, options: JoinOptions): Room
