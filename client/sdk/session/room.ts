import type { Drawing } from '../api/drawing.ts'
import type { Room } from '../api/room.ts'
import { snap } from '../drawing/drafts.ts'
import { drawing } from '../drawing/drawing.ts'
import { openHistory } from '../picture/history.ts'
import { colorOf } from '../presence/colors.ts'
import { serverCalls } from './server-calls.ts'
import type { Session } from './session.ts'

/** The public face of a session. Its methods need no `this`, so they can be passed around. */
export function roomOf(id: string, session: Session, ready: Promise<void>): Room {
  const { scene, replica, peers, connection, conditions } = session

  const room: Omit<Room, keyof Drawing> = {
    ...serverCalls(session),
    id,
    ready,
    get status() {
      return session.status
    },
    get author() {
      return session.permissions.author
    },
    get token() {
      return session.credentials.token
    },
    get role() {
      return session.permissions.role
    },
    get locked() {
      return session.permissions.locked
    },
    get title() {
      return session.permissions.title
    },
    get color() {
      return colorOf(session.permissions.author)
    },
    get name() {
      return peers.name
    },
    get entryCount() {
      return replica.count
    },
    get peers() {
      return peers.list
    },
    get size() {
      return scene.size
    },
    get baseName() {
      return scene.base?.name
    },
    get hasBase() {
      return scene.hasBase
    },
    on: (event, listener) => session.events.on(event, listener),
    read(region, options) {
      if (options?.liveInk) peers.othersInk.catchUp()
      return scene.read(region, options)
    },
    async pixels() {
      await conditions.until(() => replica.isComplete || replica.interim?.isExact === true)
      return scene.pixels()
    },
    authorAt: (point) => scene.authorAt(point),
    async history() {
      await conditions.until(() => replica.isComplete)
      return openHistory([...replica.timeline.ordered()], session.bases, session.lifetime)
    },
    setCursor: (point) => peers.ownInk.setCursor(point && snap(point)),
    rename: (name) => peers.rename(name),
    authors: () => peers.authors(),
    stored: () => session.stored(),
    disconnect: () => connection.disconnect(),
    connect: () => connection.connect(),
    close: () => session.close(),
  }
  // Spreading would freeze the getters at their present values.
  return Object.defineProperties(room, Object.getOwnPropertyDescriptors(drawing(session))) as Room
}
