import { createHash } from 'node:crypto'
import type { Logger } from 'pino'
import { randomId } from '../../access/secrets.ts'
import type { Delivery, StoredEvent } from '../../storage/outbox.ts'
import type { JobId } from '../../storage/storage.ts'
import { UnderWay } from '../../storage/under-way.ts'
import { Drawing } from './drawing.ts'
import { type PayloadSources, payloadOf } from './payload.ts'
import { Receiver, type WebhookTarget } from './receiver.ts'
import { Sender } from './sender.ts'

interface Dependencies extends PayloadSources {
  readonly log: Logger
}

/**
 * Puts events in the outbox so that no crash falls between one and its delivery. Drawing is found from a cursor. The
 * delivery of a save or a deletion is stored first, and is sent once storage shows that it happened.
 */
export class Webhooks {
  readonly drawing: Drawing
  private readonly dependencies: Dependencies
  private readonly sender: Sender
  private readonly writes = new UnderWay()
  private lastCreatedAt = 0

  constructor(dependencies: Dependencies, target: WebhookTarget) {
    this.dependencies = dependencies
    this.drawing = new Drawing({ ...dependencies, add: (room, event) => this.store(room, event) })
    this.sender = new Sender({
      ...dependencies,
      receiver: new Receiver(target),
      payloadOf: (delivery) => payloadOf(dependencies, delivery),
      finish: (delivery, remove) => this.finish(delivery, remove),
    })
  }

  /** For an event that nobody waits for. */
  add(room: string, event: StoredEvent, id?: string): void {
    this.writes.add(this.store(room, event, id)).catch((error: unknown) => {
      this.dependencies.log.error({ room, type: event.type, err: error }, 'could not store a webhook')
    })
  }

  beforeSave({ room, id }: JobId): Promise<void> {
    return this.store(room, { type: 'save', job: id })
  }

  async aroundDeletion(room: string, remove: () => Promise<boolean>): Promise<boolean> {
    const record = await this.dependencies.storage.room(room).catch(() => undefined)
    const event = { type: 'delete', roomCreatedAt: record?.createdAt ?? 0 } as const
    // Two who delete a room at once make one call.
    const id = createHash('sha256').update(`${room}/${event.roomCreatedAt}`).digest('hex').slice(0, 24)
    // Deleting must work on a full disk, and makes space.
    const stored =
      record &&
      (await this.store(room, event, id).then(
        () => true,
        () => false,
      ))
    const deleted = await remove()
    if (deleted && !stored) this.add(room, event, id)
    return deleted
  }

  async close(): Promise<void> {
    await Promise.all([this.drawing.close(), this.sender.close(), this.writes.settled()])
  }

  private store(room: string, event: StoredEvent, id = randomId(24)): Promise<void> {
    // Never the same twice, so that a join and its leave keep their order.
    const createdAt = Math.max(Date.now(), this.lastCreatedAt + 1)
    this.lastCreatedAt = createdAt
    return this.dependencies.storage.addDelivery({
      id: `msg_${id}`,
      room,
      event,
      createdAt,
      dueAt: createdAt,
      failures: 0,
    })
  }

  /** The cursor moves first. After a crash in between, the same call is made again under the same id. */
  private async finish({ room, event }: Delivery, remove: () => Promise<void>): Promise<void> {
    if (event.type !== 'entries') return remove()
    await this.dependencies.storage.moveCursor(room, event.from, event.to)
    await remove()
    this.drawing.gatherSoon(room)
  }
}
