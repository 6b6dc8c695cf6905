import type { StateVector } from '../../shared/document/update.ts'
import { CodoodleError } from '../../shared/errors.ts'
import { requireNotErasing } from '../access/erasing.ts'
import { requireRoom } from '../access/require-room.ts'
import type { RoomSource } from '../render/room-source.ts'
import { codeOf, roomErasing } from '../storage/failures.ts'
import { fileNames, type RoomRecord } from '../storage/storage.ts'
import { LoadingRoom } from './loading-room.ts'
import { OpenRoom, type OpenRoomDependencies } from './open-room.ts'
import { writeRelayMessage } from './relay-message.ts'
import type { Room } from './room.ts'
import { copyLog } from './room-log.ts'
import type { ClientUpdate } from './submission.ts'

interface Slot {
  readonly opening: Promise<OpenRoom>
  readonly loading: LoadingRoom
  users: number
  idleTimer?: NodeJS.Timeout
}

export interface RoomHandle {
  readonly room: Room
  release(): void
}

export function shuttingDown(): CodoodleError {
  return new CodoodleError('shutting-down', 'The server is shutting down. Try again in a moment.')
}

/** The rooms that this node has in memory: each is loaded once when needed, and unloaded when nobody has used it. */
export class Rooms {
  private readonly dependencies: OpenRoomDependencies
  private readonly idleMs: number
  private readonly slots = new Map<string, Slot>()
  private readonly unloading = new Set<Promise<void>>()
  private closed = false

  constructor(dependencies: OpenRoomDependencies, idleMs: number) {
    this.dependencies = dependencies
    this.idleMs = idleMs
  }

  ids(): string[] {
    return [...this.slots.keys()]
  }

  /** The room, at least as new as `record`, or as storage is now. It stays loaded until the handle is released. */
  async acquire(room: RoomRecord | string): Promise<RoomHandle> {
    if (this.closed) throw shuttingDown()
    const [id, record] = typeof room === 'string' ? [room] : [room.id, room]
    const slot = this.slots.get(id) ?? this.open(id)
    slot.users++
    clearTimeout(slot.idleTimer)
    const release = (): void => {
      if (--slot.users > 0 || this.slots.get(id) !== slot) return
      slot.idleTimer = setTimeout(() => this.unload(id, shuttingDown()), this.idleMs)
    }
    let opened: OpenRoom | undefined
    try {
      opened = await slot.opening
      await opened.room.refresh(record)
      if (this.closed) throw shuttingDown()
      return { room: opened.room, release }
    } catch (error) {
      release()
      const gone = error instanceof CodoodleError && error.code === 'room-deleted'
      const erased = opened && error instanceof CodoodleError && error.code === 'room-erasing'
      if ((gone || erased) && this.slots.get(id) === slot) await this.unload(id, error)
      if ((gone && record) || erased) return this.acquire(id)
      throw error
    }
  }

  async use<T>(room: RoomRecord | string, work: (room: Room) => T | Promise<T>): Promise<T> {
    const handle = await this.acquire(room)
    try {
      return await work(handle.room)
    } finally {
      handle.release()
    }
  }

  /** Resolves once the update is on disk, which in a big room may be before that has loaded. */
  async submit(record: RoomRecord, submission: ClientUpdate): Promise<void> {
    // This starts the load, and has the room unloaded again if nobody else comes. A failure is met again below.
    this.use(record, () => {}).catch(() => {})
    if (await this.slots.get(record.id)?.loading.submit(record, submission)) return
    await this.use(record, (room) => room.submit(submission))
  }

  /** For the workers: the room as it is now. One that is not in memory stays out of it. */
  async source(id: string): Promise<RoomSource & { readonly entries: number }> {
    if (this.closed || this.slots.has(id)) {
      return this.use(id, async ({ document }) => {
        const entries = document.size
        return { ...this.sourceOf(id, await document.encode()), entries }
      })
    }
    const { storage } = this.dependencies
    const record = await requireRoom(storage, id)
    requireNotErasing(record.access)
    const { update, entries } = await copyLog(storage, id, record.entries)
    this.noteUse(id)
    return { ...this.sourceOf(id, update), entries }
  }

  /** Keeps a room that is read without being loaded from expiring. */
  noteUse(id: string): void {
    if (this.slots.has(id)) return
    const { storage, log } = this.dependencies
    storage
      .touchRoom(id)
      .catch((error: unknown) => log.warn({ room: id, err: error }, 'could not note use of the room'))
  }

  pinnedSource(id: string, pin: StateVector): Promise<RoomSource> {
    return this.use(id, async ({ document }) => this.sourceOf(id, await document.encode(pin)))
  }

  sourceOf(id: string, update: Uint8Array): RoomSource {
    const image = async (hash: string): Promise<Uint8Array> => {
      const { storage } = this.dependencies
      const bytes = await storage.readFile(id, fileNames.image(hash))
      if (bytes) return bytes
      // The entries were read before an erasure.
      if (await storage.statFile(id, fileNames.successor(hash))) throw roomErasing()
      throw new CodoodleError('room-damaged', `The room's image ${hash} is missing. Restore it from a backup.`)
    }
    return { update, image }
  }

  async accessChanged(id: string): Promise<void> {
    this.dependencies.relay?.publish(id, writeRelayMessage({ kind: 'changed' }))
    if (!this.slots.has(id)) return
    await this.use(id, () => {}).catch((error) => {
      if (codeOf(error) !== 'room-erasing') throw error
    })
  }

  async delete(id: string): Promise<void> {
    const { storage, observer } = this.dependencies
    await observer.deleting(id, () => storage.deleteRoom(id).then(() => true))
    this.dependencies.relay?.publish(id, writeRelayMessage({ kind: 'changed' }))
    await this.unload(id, new CodoodleError('room-deleted', 'The room has been deleted.'))
  }

  /** For a room that is not in memory. False if it is gone, or has been used since `time`. */
  deleteIfIdle(id: string, time: number): Promise<boolean> {
    const { storage, observer } = this.dependencies
    return observer.deleting(id, () => storage.deleteRoomIfIdle(id, time))
  }

  async close(): Promise<void> {
    this.closed = true
    for (const id of this.slots.keys()) void this.unload(id, shuttingDown())
    await Promise.all(this.unloading)
  }

  private open(id: string): Slot {
    const loading = new LoadingRoom(this.dependencies)
    const slot: Slot = { opening: OpenRoom.open(id, this.dependencies, loading), loading, users: 0 }
    this.slots.set(id, slot)
    // A failed load is not remembered: the next visitor tries again.
    slot.opening.catch(() => this.slots.get(id) === slot && this.slots.delete(id))
    return slot
  }

  private async unload(id: string, reason: CodoodleError): Promise<void> {
    const slot = this.slots.get(id)
    if (!slot) return
    this.slots.delete(id)
    clearTimeout(slot.idleTimer)
    const unloaded = slot.opening.then(
      (opened) => opened.close(reason),
      () => {},
    )
    this.unloading.add(unloaded)
    await unloaded
    this.unloading.delete(unloaded)
  }
}
