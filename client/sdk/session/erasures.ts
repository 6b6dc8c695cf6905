import { imagesNamedBy } from '../../../shared/document/references.ts'
import type { RoomEvents } from '../api/room.ts'
import type { Events } from '../events.ts'
import type { Lifecycle } from '../lifecycle.ts'
import type { OfflineStore } from '../offline/offline-store.ts'
import type { PictureSource } from '../picture/picture-source.ts'
import type { Connection } from '../sync/connection.ts'
import type { Outbox } from '../sync/outbox.ts'
import type { Replica } from '../sync/replica.ts'

interface Parts {
  readonly replica: Pick<Replica, 'storedCount' | 'isComplete' | 'timeline' | 'dropMirror'>
  readonly outbox: Pick<Outbox, 'places'>
  readonly connection: Pick<Connection, 'reconnect'>
  readonly picture: Pick<PictureSource, 'parts'>
  readonly store: Pick<OfflineStore, 'flushSnapshot'>
  readonly events: Pick<Events<RoomEvents>, 'emit'>
  readonly lifecycle: Pick<Lifecycle, 'check'>
}

/** Drops this client's copies of what was erased for good. Yjs cannot change an entry, so the room is synced afresh. */
export class Erasures {
  /** How many of the room's this client and its device have followed. */
  count = 0
  /** How many the room had when the mirror began to fill. */
  private mirrored = 0
  /** The images that unsent work placed at the last erasure. The server may yet put redacted ones in their place. */
  private unsentImages: readonly string[] = []
  private readonly parts: Parts

  constructor(parts: Parts) {
    this.parts = parts
  }

  /** The server says this before it sends any entries. */
  hear(erasures = 0): void {
    const { replica, connection } = this.parts
    const isStale = erasures > this.mirrored && replica.storedCount > 0
    this.mirrored = erasures
    if (!isStale) return
    replica.dropMirror()
    connection.reconnect()
  }

  /** A new session does this too, since it cannot know what an earlier one left on the device. */
  synced(): void {
    if (this.count === this.mirrored) return
    const { store, events, lifecycle } = this.parts
    this.count = this.mirrored
    // First, so that views of the history let go of the old tiles.
    events.emit('erased', undefined)
    store.flushSnapshot()
    this.dropImages()
    lifecycle.check()
  }

  entriesChanged(): void {
    const { replica, outbox } = this.parts
    if (replica.isComplete && this.unsentImages.some((image) => !outbox.places(image))) this.dropImages()
  }

  private dropImages(): void {
    const { replica, outbox, picture } = this.parts
    const named = new Set(replica.timeline.ordered().flatMap(({ entry }) => imagesNamedBy(entry)))
    this.unsentImages = [...named].filter((image) => outbox.places(image))
    picture.parts.bases.keepOnly(named)
    void picture.parts.tiles.keepOnly(named)
  }
}
