import { CodoodleError } from '../../../shared/errors.ts'
import type { JoinOptions, Room } from '../api/room.ts'
import { requireOptions } from '../arguments.ts'
import { parseServerUrl, roomPath } from '../http/request.ts'
import { checkOptions } from '../option-warnings.ts'
import { abortable } from '../waiting.ts'
import { moveHeld } from './move-held.ts'
import { roomOf } from './room.ts'
import { Session } from './session.ts'

/** For a server that answers, but is too busy just now. */
const JOIN_ATTEMPTS = 6

interface Started {
  readonly session: Session
  readonly room: Room
}

/** Resolves once synced. Rejects with a named error for a bad token, a missing room or an unreachable server. */
export async function join(url: string, options: JoinOptions): Promise<Room> {
  checkOptions('join', options)
  return (await startAndSync(url, options)).room
}

async function startAndSync(url: string, options: JoinOptions): Promise<Started> {
  const { session, room } = start(url, options, false)
  const stopWatching = room.on('status', ({ state, error }) => {
    if (state !== 'offline' || !error) return
    if (error.code === 'unreachable' || session.connection.failures >= JOIN_ATTEMPTS) void session.end(error)
  })
  try {
    await room.ready
    if (!options.lazyBase) await abortable(session.keepBase(), options.signal)
    session.lifecycle.signal.throwIfAborted()
    return { session, room }
  } catch (error) {
    await room.close()
    throw error
  } finally {
    stopWatching()
  }
}

/** Gives the room at once, and keeps trying while the server is away. See `ready` and `status`. */
export function open(url: string, options: JoinOptions): Room {
  checkOptions('open', options)
  return start(url, options, true).room
}

function start(url: string, options: JoinOptions, wantsInterim: boolean): Started {
  const server = parseServerUrl(url)
  roomPath(requireOptions(options, 'join(url, { room, token })', 'bad-request').room)
  const session = new Session(server, options, { wantsInterim })
  const ready = session.lifecycle.until(() => session.lifecycle.isReady, options.signal)
  // This also spares a caller who watches `status` instead from an unhandled rejection.
  ready.catch((cause) => session.end(new CodoodleError('closed', 'Joining was aborted.', { cause })))
  const moveHeldTo: Room['moveHeld'] = async (other) => {
    const { id, token } = requireOptions(other, 'moveHeld({ id, token })', 'bad-request')
    await ready
    const { signal } = session.lifecycle
    signal.throwIfAborted()
    if (session.held.list.length === 0) return
    const to = await startAndSync(server.href, { room: id, token, offline: false, lazyBase: true, signal })
    await moveHeld(session, to.session).finally(to.room.close)
  }
  return { session, room: roomOf(options.room, session, ready, moveHeldTo) }
}
