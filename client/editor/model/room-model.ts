import { batch, computed, effect, type ReadonlySignal, type Signal, signal } from '@preact/signals'
import type {
  Access,
  Contributor,
  Doodle,
  History,
  Peer,
  PictureView,
  Pixels,
  Point,
  Room,
  Save,
  Size,
  Status,
} from '../../sdk/index.ts'
import type { App } from '../app/app.ts'
import { offers } from '../app/options.ts'
import { UNTITLED } from '../app/wording.ts'
import { watchThumbnail } from '../picture/thumbnail.ts'
import { Adjustments } from '../selection/adjustments.ts'
import { Selection } from '../selection/selection.ts'
import type { BoxPick } from '../tools/box-pick.ts'
import { type Tool, Toolbox } from '../tools/toolbox.ts'
import { Viewport } from '../viewport/viewport.ts'
import { followProjection } from './cropping.ts'
import { Layers } from './layers.ts'
import { announceBases } from './placing-images.ts'
import { offerHeldWork, reportRefusals } from './refusals.ts'
import { suitedFormat } from './suited-format.ts'
import { followOptions, keepWorkInProgress, offerReload } from './visit.ts'

type DialogName = 'share' | 'ownerLink' | 'saves' | 'shortcuts'

export interface TextDraft {
  readonly at: Point
  readonly text: string
  /** The text or step that it replaces. */
  readonly retyping?: Doodle
}

export interface ModelProps {
  readonly model: RoomModel
}

/** One stay in a room: the room's state as signals for the view, and the state of the page around it. */
export class RoomModel {
  readonly app: App
  readonly room: Room
  readonly toolbox: Toolbox
  readonly viewport: Viewport
  readonly layers: Layers
  readonly selection: Selection
  readonly adjustments: Adjustments

  readonly status: Signal<Status>
  readonly isOnline: ReadonlySignal<boolean>
  /** What the stage reads the picture through. */
  readonly view = signal<PictureView | undefined>(undefined)
  /** How much of the picture that is in sight has been fetched, from 0 to 1. */
  readonly progress = signal(0)
  /** Whether `progress` has ever been 1. */
  readonly hasLoaded = signal(false)
  readonly suitedFormat = signal<'jpg' | 'png'>('png')
  /** A small copy of the picture, at most a second or so old. */
  readonly thumbnail = signal<Pixels | undefined>(undefined)
  readonly savesMade = signal(0)
  readonly lastSave = signal<Save | undefined>(undefined)
  readonly access: Signal<Access>
  readonly peers: Signal<readonly Peer[]>
  readonly held: Signal<Room['held']>
  readonly contributors = signal<readonly Contributor[]>([])
  readonly name: Signal<string>
  readonly title = signal(UNTITLED)
  readonly canUndo = signal(false)
  readonly canRedo = signal(false)
  /** Of the picture that is shown, which is an earlier one while `history` is open. */
  readonly size: Signal<Size>
  readonly mayDraw = signal(false)
  /** As `mayDraw`, but not while the history is open. */
  readonly canDraw: ReadonlySignal<boolean>

  readonly history = signal<History | undefined>(undefined)
  readonly isAdjusting = signal(false)
  /** While a part of the picture is being chosen. */
  readonly boxPick = signal<BoxPick | undefined>(undefined)
  readonly dialog = signal<DialogName | undefined>(undefined)
  readonly textDraft = signal<TextDraft | undefined>(undefined)
  /** Takes back the stroke, shape or edit that is under way and not yet an entry. */
  readonly cancelDoodle = signal<(() => void) | undefined>(undefined)
  /** Where the pointer is on the stage. */
  readonly pointer = signal<Point | undefined>(undefined)
  readonly isSpaceHeld = signal(false)
  /** What a press would use now, which is not always what the toolbar has chosen. */
  readonly activeTool: ReadonlySignal<Tool>

  private readonly stops: (() => void)[]

  constructor(app: App, room: Room) {
    this.app = app
    this.room = room
    this.status = signal(room.status)
    this.isOnline = computed(() => this.status.value.state === 'online')
    this.access = signal({ role: room.role, locked: room.locked })
    this.peers = signal(room.peers)
    this.held = signal(room.held)
    this.name = signal(room.name ?? app.memory.name)
    this.size = signal(room.size)
    this.viewport = new Viewport(this.size)
    this.toolbox = new Toolbox(this.viewport.fittedZoom, (tool) => offers(app.options.value, tool))
    this.canDraw = computed(() => this.mayDraw.value && !this.history.value)
    const canSelect = computed(() => this.canDraw.value && !this.boxPick.value)
    this.layers = new Layers(room, app)
    this.selection = new Selection({ room, toolbox: this.toolbox, canSelect, fail: (error) => app.notices.fail(error) })
    this.adjustments = new Adjustments(this.selection, room, this.cancelDoodle)
    this.activeTool = computed(() => {
      const tool = this.toolbox.tool.value
      return this.isSpaceHeld.value || this.boxPick.value || !(this.canDraw.value || tool === 'inspect') ? 'hand' : tool
    })
    this.stops = [...this.followRoom(), ...this.followPeople(), ...followProjection(this), ...this.keepVisit()]
    this.stops.push(...keepWorkInProgress(this), ...followOptions(this), offerHeldWork(this), offerReload(this))
    this.stops.push(
      ...this.layers.follow(),
      ...this.selection.follow(),
      () => void this.adjustments.settle(),
      announceBases(this),
    )
    this.readAbilities()
    this.readTitle()
    // Offline this fails, and the next visit tries again.
    if (!room.name) room.rename(this.name.value).catch(() => {})
  }

  show(dialog: DialogName | undefined): void {
    this.dialog.value = dialog
  }

  async readContributors(): Promise<void> {
    this.contributors.value = await this.room.authors().catch(() => this.contributors.peek())
  }

  close(): void {
    for (const stop of this.stops) stop()
    this.history.value?.close()
  }

  private followRoom(): (() => void)[] {
    const { room, app } = this
    return [
      room.on('status', (status) => {
        this.status.value = status
        this.readAbilities()
      }),
      room.on('access', (access) => {
        this.access.value = access
        this.readAbilities()
      }),
      room.on('entries', () => {
        this.readAbilities()
        if (this.title.value !== (room.title ?? room.baseName ?? UNTITLED)) this.readTitle()
      }),
      room.on('title', () => this.readTitle()),
      room.on('refused', () => this.readAbilities()),
      reportRefusals(room, app.notices),
      room.on('held', (held) => {
        this.held.value = held
      }),
      room.on('error', (error) => app.notices.fail(error)),
    ]
  }

  private followPeople(): (() => void)[] {
    const { room } = this
    return [
      room.on('peers', (peers) => {
        this.peers.value = peers
      }),
      effect(() => {
        if (this.toolbox.tool.value === 'inspect' && this.peers.value) void this.readContributors()
      }),
    ]
  }

  private keepVisit(): (() => void)[] {
    const { room, app } = this
    return [
      room.on('token', (token) => app.memory.amend(room.id, room.author, { token })),
      room.on('access', ({ role }) => app.memory.amend(room.id, room.author, { role })),
      watchThumbnail(room, (thumbnail) => {
        this.suitedFormat.value = suitedFormat(thumbnail)
        this.thumbnail.value = thumbnail
      }),
    ]
  }

  private readAbilities(): void {
    batch(() => {
      this.mayDraw.value = this.room.canDraw
      this.canUndo.value = this.room.canUndo
      this.canRedo.value = this.room.canRedo
    })
  }

  private readTitle(): void {
    const { id, author, baseName, title = baseName } = this.room
    this.title.value = title ?? UNTITLED
    this.app.memory.amend(id, author, { title })
  }
}
