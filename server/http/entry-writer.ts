import { setImmediate } from 'node:timers/promises'
import type { KeyedDraft } from '../../shared/document/draft-duplicate.ts'
import { draftLayerEdit, isLayerEdit, isLayerId } from '../../shared/document/draft-layers.ts'
import { stepAsText } from '../../shared/document/draft-step.ts'
import { type Boxed, uprightInBase } from '../../shared/document/draft-upright.ts'
import { type Entry, isDoodle, type KeyedEntry, kindOf, type Unstamped } from '../../shared/document/entry.ts'
import { draftCrop } from '../../shared/document/kinds/crop.ts'
import { draftFrame } from '../../shared/document/kinds/doodle.ts'
import { draftFill } from '../../shared/document/kinds/fill.ts'
import { draftFilter } from '../../shared/document/kinds/filter.ts'
import { draftImage } from '../../shared/document/kinds/image.ts'
import { draftLayer } from '../../shared/document/kinds/layer.ts'
import { draftPixelate } from '../../shared/document/kinds/pixelate.ts'
import { draftShape } from '../../shared/document/kinds/shape.ts'
import { draftStroke } from '../../shared/document/kinds/stroke.ts'
import { draftText } from '../../shared/document/kinds/text.ts'
import { draftTurn, orientationAfter } from '../../shared/document/kinds/turn.ts'
import type { Member } from '../../shared/document/layer-rules.ts'
import { parseEntry } from '../../shared/document/parse-entry.ts'
import {
  draftReadFill,
  draftReadLayerEdit,
  draftReadPixelate,
  withTransform,
} from '../../shared/document/plain/draft-plain.ts'
import type { Timeline } from '../../shared/document/timeline.ts'
import { createItem } from '../../shared/document/update.ts'
import { CodoodleError } from '../../shared/errors.ts'
import type { Point } from '../../shared/pixels.ts'
import { UPRIGHT } from '../../shared/raster/orientation.ts'
import { Projection } from '../../shared/raster/projection.ts'
import { splitStroke } from '../../shared/raster/split-stroke.ts'
import type { RoomSource } from '../render/room-source.ts'
import { findImageSize } from '../rooms/named-images.ts'
import { newKey } from '../rooms/new-room.ts'
import type { Room } from '../rooms/room.ts'
import { readUpload } from '../rooms/uploads.ts'
import type { Services } from '../services.ts'
import type { EntryRequest } from './entry-requests.ts'

/** Above every Yjs client id. Only the workers see it. */
const UNSTORED_WRITER = Number.MAX_SAFE_INTEGER

type Editing = Extract<EntryRequest, { kind: 'edit' | 'duplicate' }>
type Stroking = Extract<EntryRequest, { kind: 'stroke' }>

function isEditing(request: EntryRequest): request is Editing {
  return request.kind === 'edit' || request.kind === 'duplicate'
}

/** Turns one request's entries into a room's. Each sees those before it, so a fill can follow its outline. */
export class EntryWriter {
  readonly entries: KeyedEntry[] = []
  private readonly services: Services
  private readonly room: Room
  private readonly member: Member
  private readonly beforeRendering: () => Promise<void>
  private madeBytes = 0
  /** Once an entry of the request may have changed which base shows. */
  private baseTimeline?: Timeline

  constructor(services: Services, room: Room, member: Member, beforeRendering: () => Promise<void>) {
    this.services = services
    this.room = room
    this.member = member
    this.beforeRendering = beforeRendering
  }

  /** Returns the key of the entry, or of the first if the request takes several. Nothing if it takes none. */
  async add(request: EntryRequest): Promise<string | undefined> {
    const key = request.key ?? newKey()
    const drafts = await this.draftsOf(request, key)
    // An entry that was read becomes the work of whoever posts it.
    for (const keyed of drafts) this.push(keyed, request.visible === undefined ? request.author : undefined)
    return drafts[0]?.key
  }

  private push({ key, draft }: KeyedDraft, author = this.member.author): void {
    const clock = Math.max(this.room.document.clock, this.entries.at(-1)?.entry.clock ?? 0) + 1
    const entry = parseEntry({ ...draft, author, clock }, this.services.settings.limits)
    this.countMask(entry)
    const keyed = { key, entry }
    this.entries.push(keyed)
    if (isDoodle(entry)) return
    this.baseTimeline ??= this.room.document.copyBaseTimeline()
    this.baseTimeline.add(keyed)
  }

  /** A fill, a text or a mosaic is a few bytes to ask for, and may be megabytes to hold. */
  private countMask(entry: Entry): void {
    // A stroke's points are counted where they are made, and only if the caller did not send them all.
    if (entry.kind === 'stroke') return
    const fields = Object.values((entry.kind === 'edit' && entry.lettering) || entry)
    for (const value of fields) if (value instanceof Uint8Array) this.countBytes(value.length)
  }

  private countBytes(bytes: number): void {
    const { messageBytes } = this.services.settings.limits
    this.madeBytes += bytes
    if (this.madeBytes <= messageBytes) return
    throw new CodoodleError(
      'entry-too-large',
      `The curves, fills, texts and mosaics together are past the messageBytes limit of ${messageBytes}.`,
    )
  }

  private async draftsOf(request: EntryRequest, key: string): Promise<KeyedDraft[]> {
    if (request.kind === 'edit' && isLayerEdit(request, this.kindOf)) {
      const drafts = request.changed ? draftReadLayerEdit(request) : [draftLayerEdit(request)]
      return drafts.map((draft) => ({ key, draft }))
    }
    if (isEditing(request)) return this.draftEdits(request, key)
    if (request.kind === 'stroke') return this.draftStroke(request, key)
    const { projection } = this
    const draft = await this.draftOf(request, projection)
    // A flood is worked out on the base. Every other doodle with a box is made on the picture as it shows.
    const isFlood = request.kind === 'fill' && !request.mask
    const isOnPicture = 'box' in draft && kindOf(draft)?.role === 'doodle' && !isFlood
    const step = isOnPicture ? uprightInBase(draft as Boxed, projection, key, newKey) : [{ key, draft }]
    return 'transform' in request && request.transform
      ? withTransform(step, request.transform, projection, newKey)
      : step
  }

  private async draftOf(
    request: Exclude<EntryRequest, Editing | Stroking>,
    projection: Projection,
  ): Promise<Unstamped> {
    switch (request.kind) {
      case 'shape':
        return draftShape(request, projection)
      case 'fill':
        if (request.mask) return draftReadFill(request, projection.size)
        return draftFill({ ...request, at: request.at as Point }, async (flood) => {
          await this.beforeRendering()
          return this.services.renderer.fill(this.source, flood, this.room.id)
        })
      case 'text':
      case 'step': {
        const options =
          request.kind === 'text' ? request : stepAsText(request, request.number ?? (await this.survey()).nextStep)
        const frame = draftFrame(request.frame, projection.size)
        return draftText(options, { width: frame[0], height: frame[1] }, async (lettering) => {
          await this.beforeRendering()
          return this.services.renderer.text({ ...lettering, frame }, this.room.id)
        })
      }
      case 'image': {
        const { image } = request
        const size = await findImageSize(this.services.storage, this.room, image)
        return draftImage({ image, ...size }, request, projection.size)
      }
      case 'pixelate':
        if (request.cells) return draftReadPixelate(request, projection.size)
        return draftPixelate(request, projection.size, async (region, cell) => {
          await this.beforeRendering()
          return this.services.renderer.mosaic(this.source, region, cell, this.room.id)
        })
      case 'layer':
        return draftLayer(request)
      case 'filter':
        return draftFilter(request)
      case 'crop':
        return draftCrop(request, request.onBase ? new Projection(projection.base) : projection)
      case 'turn':
        if (request.onBase) return { kind: 'turn', orientation: orientationAfter(UPRIGHT, request) }
        return draftTurn(request, projection)
      case 'clear': {
        const { targets } = request
        const isPlain = targets && !targets.some((target) => isLayerId(target, this.kindOf))
        return isPlain ? { kind: 'clear', targets } : (await this.survey(targets)).clear
      }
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

  /** The caller cannot tell how many points a curve will take, or what a soft brush costs, so those are split to fit. */
  private async draftStroke(request: Stroking, key: string): Promise<KeyedDraft[]> {
    const { limits } = this.services.settings
    const { smooth, softness, continues, points } = request
    const isSplit = Boolean(smooth || softness) && points.length <= limits.entryPoints
    // Smoothing takes time on the main thread, so it yields between strokes.
    if (smooth) await setImmediate()
    const draft = { ...draftStroke({ ...request, smooth: smooth && isSplit }, this.projection), continues }
    if (!isSplit) return [{ key, draft }]
    this.countBytes(draft.points.length)
    const [head, ...rest] = splitStroke(draft, limits)
    const continuations = rest.map((piece) => ({ key: newKey(), draft: { ...piece, continues: continues ?? key } }))
    return [{ key, draft: head }, ...continuations]
  }

  private async draftEdits(request: Editing, key: string): Promise<KeyedDraft[]> {
    if (request.kind === 'edit' && request.changed && !request.raised) return []
    await this.beforeRendering()
    return this.services.renderer.edits(this.source, { request, key, prefix: newKey() }, this.room.id)
  }

  private get projection(): Projection {
    return this.baseTimeline?.projection() ?? this.room.document.projection
  }

  private async survey(targets?: readonly string[]): ReturnType<Services['renderer']['survey']> {
    await this.beforeRendering()
    return this.services.renderer.survey(this.source, { member: this.member, targets }, this.room.id)
  }

  private readonly kindOf = (key: string): string | undefined =>
    this.room.document.summary(key)?.kind ?? this.baseTimeline?.get(key)?.entry.kind

  private readonly source = async (): Promise<RoomSource> => {
    const { rooms, storage } = this.services
    const parts = this.entries.map(({ key, entry }) => createItem(0, 0, key, entry).bytes)
    const unstored = parts.length > 0 ? [{ writer: UNSTORED_WRITER, offset: 0, count: parts.length, parts }] : []
    const stored = rooms.sourceOf(this.room.id, await this.room.document.encode(undefined, unstored))
    // An image that this request places is still an upload.
    const image: RoomSource['image'] = async (hash, request) =>
      (!this.room.document.imageSize(hash) && (await readUpload(storage, this.room.id, hash))) ||
      stored.image(hash, request)
    return { ...stored, image }
  }
}
