import type { CodoodleError, Room } from '../../sdk/index.ts'
import type { App } from '../app/app.ts'
import { RoomModel } from '../model/room-model.ts'

export type Phase =
  | { readonly kind: 'entering' }
  | { readonly kind: 'server-away'; readonly room: Room }
  | { readonly kind: 'inside'; readonly model: RoomModel }
  | { readonly kind: 'ended'; readonly error: unknown; readonly unsent: number }

export interface Entrance {
  readonly id: string
  readonly signal: AbortSignal
  /** To be called with each room that is tried, before it is ready. */
  onAttempt(room: Room): void
}

interface StayRequest {
  readonly app: App
  readonly id: string
  /** Leaves the room. Nothing is shown after that. */
  readonly signal: AbortSignal
  /** Gives the room once it is ready. */
  enter(entrance: Entrance): Promise<Room>
  show(phase: Phase): void
}

/** From entering a room until it ends or is left. */
export async function stay({ app, id, signal, enter, show }: StayRequest): Promise<void> {
  let stopWatching = (): void => {}
  const onAttempt = (room: Room): void => {
    stopWatching = room.on('status', ({ state }) => state === 'offline' && show({ kind: 'server-away', room }))
    signal.addEventListener('abort', () => void room.close())
  }
  try {
    const room = await enter({ id, signal, onAttempt })
    stopWatching()
    if (signal.aborted) return
    const model = new RoomModel(app, room)
    const ending = untilEnded(room, signal)
    show({ kind: 'inside', model })
    const { error, unsent } = await ending
    model.close()
    if (!signal.aborted) show({ kind: 'ended', error, unsent })
  } catch (error) {
    if (!signal.aborted) show({ kind: 'ended', error, unsent: 0 })
  }
}

function untilEnded(room: Room, signal: AbortSignal): Promise<{ error?: CodoodleError; unsent: number }> {
  return new Promise((resolve) => {
    if (room.status.state === 'ended') resolve(room.status)
    room.on('status', (status) => status.state === 'ended' && resolve(status))
    signal.addEventListener('abort', () => resolve(room.status))
  })
}
