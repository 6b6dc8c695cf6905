import { listEntries } from '../../../shared/document/plain/list-entries.ts'
import type { Drawing } from '../api/drawing.ts'
import type { Room } from '../api/room.ts'
import { requireOptions } from '../arguments.ts'
import { drawing } from '../drawing/drawing.ts'
import { snap } from '../drawing/snap.ts'
import { withOptionWarnings } from '../option-warnings.ts'
import { doodleSearch } from '../picture/find-doodles.ts'
import { openHistory } from '../picture/history.ts'
import { scaledReading } from '../picture/scaled-reading.ts'
import { serverCalls } from './server-calls.ts'
import type { Session } from './session.ts'

/** The public face of a session. Its methods need no `this`, so they can be passed around. */
export function roomOf(id: string, session: Session, ready: Promise<void>, moveHeld: Room['moveHeld']): Room {
  const { lifecycle, credentials, picture, replica, pending, peers, connection } = session
  const calls = serverCalls({
    credentials,
    lifecycle,
    stored: (signal) => pending.beforeServerCall(signal),
    received: (count, signal) =>
      lifecycle.until(() => replica.storedCount >= count || connection.isDisconnected, signal),
    nextErasure() {
      const { count } = session.erasures
      return (signal) => lifecycle.until(() => session.erasures.count > count || connection.isDisconnected, signal)
    },
    roomChanged: ({ locked, title }) => session.setPermissions({ ...session.permissions, locked, title }),
    end: (reason) => session.end(reason),
  })
  const actions = drawing({
    lifecycle,
    credentials,
    picture,
    replica,
    pending,
    ownInk: peers.ownInk,
    peers,
    permissions: () => session.permissions,
    isOffline: () => connection.state === 'offline',
    write: (entries) => session.write(entries),
    received: (key) => lifecycle.until(() => replica.has(key) || connection.isDisconnected),
  })

  const room: Omit<Room, keyof Drawing> = {
    ...calls,
    ...scaledReading(picture),
    ...doodleSearch(picture),
    id,
    ready,
    get status() {
      return session.status
    },
    get author() {
      return session.permissions.author
    },
    get token() {
      return credentials.token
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
      return peers.colorOf(session.permissions.author)
    },
    get name() {
      return peers.name
    },
    get canRename() {
      return session.permissions.fixedName !== true
    },
    get entryCount() {
      return replica.count
    },
    get held() {
      return session.held.list
    },
    get outdated() {
      return session.events.isLatched('outdated')
    },
    get peers() {
      return peers.list
    },
    get size() {
      return picture.size
    },
    get projection() {
      return picture.projection
    },
    get layers() {
      return picture.layers
    },
    get baseName() {
      return picture.base?.name
    },
    get hasBase() {
      return picture.hasBase
    },
    on: (event, listener) => session.events.on(event, listener),
    read(region, options) {
      if (options?.liveInk) peers.othersInk.catchUp()
      return picture.read(region, options)
    },
    async pixels() {
      await lifecycle.until(() => replica.isComplete || replica.interim?.isExact === true)
      return picture.pixels()
    },
    authorAt: (point) => picture.authorAt(point),
    async history() {
      await lifecycle.until(() => replica.isComplete)
      const history = await openHistory(() => [...replica.timeline.ordered()], picture.parts, session.events)
      return withOptionWarnings(history)
    },
    doodle(key, options) {
      if (options?.liveInk) peers.othersInk.catchUp()
      return picture.describe(key, options?.liveInk)
    },
    async entries(query = {}) {
      requireOptions(query, 'entries({ limit: 100 })', 'bad-request')
      await lifecycle.until(() => replica.isComplete)
      return listEntries(replica.timeline, query)
    },
    setSelection: (keys) => peers.select(keys),
    setCursor: (point) => peers.ownInk.setCursor(point && snap(picture.projection.pointToBase(snap(point)))),
    rename: (name) => peers.rename(name),
    authors: () => peers.authors(),
    stored: () => pending.stored(),
    resendHeld: (options) => session.resendHeld(options?.layer),
    moveHeld,
    discardHeld: () => session.discardHeld(),
    disconnect: () => connection.disconnect(),
    connect: () => connection.connect(),
    close: () => session.close(),
  }
  // Spreading would freeze the getters at their present values.
  return withOptionWarnings(Object.defineProperties(room, Object.getOwnPropertyDescriptors(actions)) as Room)
}
