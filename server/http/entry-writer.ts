import { parseColor } from '../../shared/document/color.ts'
import { type Entry, type Frame, isDoodle, type KeyedEntry, type Unstamped } from '../../shared/document/entry.ts'
import { parseEntry } from '../../shared/document/parse-entry.ts'
import type { Timeline } from '../../shared/document/timeline.ts'
import { createItem } from '../../shared/document/update.ts'
import { CodoodleError } from '../../shared/errors.ts'
import { packPoints } from '../../shared/raster/points.ts'
import type { RoomSource } from '../render/room-source.ts'
import { newKey } from '../rooms/new-room.ts'
import type { Room } from '../rooms/room.ts'
import type { Services } from '../services.ts'
import type { EntryRequest } from './entry-requests.ts'

/** Above every Yjs client id. Only the workers see it. */
const UNSTORED_WRITER = Number.MAX_SAFE_INTEGER

/** Turns one request's entries into a room's. Each sees those before it, so a fill can follow its outline. */
export class EntryWriter {
  readonly entries: KeyedEntry[] = []
  private readonly services: Services
  private readonly room: Room
  private readonly author: string
  private readonly beforeRendering: () => Promise<void>
  private maskBytes = 0
  /** Once an entry of the request may have changed which base shows. */
  private scene?: Timeline

  constructor(services: Services, room: Room, author: string, beforeRendering: () => Promise<void>) {
    this.services = services
    this.room = room
    this.author = author
    this.beforeRendering = beforeRendering
  }

  async add(request: EntryRequest): Promise<void> {
    const content = await this.contentOf(request)
    const clock = Math.max(this.room.document.clock, this.entries.at(-1)?.entry.clock ?? 0) + 1
    const entry: Entry = parseEntry(
      { ...content, author: request.author ?? this.author, clock },
      this.services.settings.limits,
    )
    this.countMask(entry)
    const keyed = { key: request.key ?? newKey(), entry }
    this.entries.push(keyed)
    if (isDoodle(entry)) return
    this.scene ??= this.room.document.copyBaseTimeline()
    this.scene.add(keyed)
  }

  /** A fill or a text is a few bytes to ask for, and may be megabytes to hold. */
  private countMask(entry: Entry): void {
    const { messageBytes } = this.services.settings.limits
    if ('mask' in entry) this.maskBytes += entry.mask.length
    if (this.maskBytes <= messageBytes) return
    throw new CodoodleError(
      'entry-too-large',
      `The fills and texts together are past the messageBytes limit of ${messageBytes}.`,
    )
  }

  private async contentOf(request: EntryRequest): Promise<Unstamped> {
    switch (request.kind) {
      case 'stroke': {
        const { kind, size, hard, erase, continues } = request
        const pressure = request.pressure && Uint8Array.from(request.pressure, (level) => Math.round(level * 255))
        return {
          kind,
          ...this.paintOf(request),
          size,
          points: packPoints(request.points),
          pressure,
          hard,
          erase,
          continues,
        }
      }
      case 'shape': {
        const { kind, shape, size, from, to, filled, hard } = request
        return { kind, ...this.paintOf(request), shape, size, from, to, filled, hard }
      }
      case 'fill': {
        const { color } = this.paintOf(request)
        await this.beforeRendering()
        const filled = await this.services.renderer.fill(this.source, {
          at: request.at,
          tolerance: request.tolerance,
          color,
        })
        if (!filled)
          throw new CodoodleError('invalid-entry', `The fill's point [${request.at.join(', ')}] is off the image.`)
        return { kind: 'fill', color, ...filled }
      }
      case 'text': {
        const paint = this.paintOf(request)
        await this.beforeRendering()
        return { kind: 'text', ...paint, text: request.text, ...(await this.services.renderer.text(request)) }
      }
      case 'filter':
        return { kind: 'filter', filter: request.filter, amount: request.amount }
      case 'clear':
        return { kind: 'clear', targets: request.targets ?? (await this.survey()).visibleDoodles }
      case 'revert':
        return { kind: 'revert', member: request.member }
      case 'undo':
      case 'redo': {
        const target = request.target ?? (await this.survey())[`${request.kind}Target`]
        if (target === undefined) throw new CodoodleError('invalid-entry', `You have nothing to ${request.kind}.`)
        return { kind: request.kind, target }
      }
    }
  }

  private paintOf({ frame, color, opacity }: { frame?: Frame; color: string | number; opacity?: number }): {
    frame: Frame
    color: number
  } {
    const { width, height } = this.scene?.base()?.entry ?? this.room.document.base
    return { frame: frame ?? [width, height], color: parseColor(color, opacity) }
  }

  private async survey(): ReturnType<Services['renderer']['survey']> {
    await this.beforeRendering()
    return this.services.renderer.survey(this.source, this.author)
  }

  private readonly source = (): RoomSource => {
    const parts = this.entries.map(({ key, entry }) => createItem(0, 0, key, entry).bytes)
    const unstored = parts.length > 0 ? [{ writer: UNSTORED_WRITER, offset: 0, count: parts.length, parts }] : []
    return this.services.rooms.sourceOf(this.room.id, this.room.document.encode(undefined, unstored))
  }
}
