import type { CreatedRoom, Membership } from '../../../shared/protocol/resources.ts'
import type { CreateRoomOptions, InviteOptions } from '../api/room.ts'

export declare function createRoom(url: string, options?: CreateRoomOptions): Promise<CreatedRoom>
export declare function acceptInvite(url: string, options: InviteOptions): Promise<Membership>
