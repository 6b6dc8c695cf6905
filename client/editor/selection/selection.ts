import { batch, computed, effect, type ReadonlySignal, signal } from '@preact/signals'
import type { Doodle, EditChange, KeyedEntry, Region, Room } from '../../sdk/index.ts'
import type { Toolbox } from '../tools/toolbox.ts'
import { changedFrame, type Frame, frameOf } from './frame.ts'
import { isSelectable } from './layer-permissions.ts'
import { nameOf, placeOf, verbOf } from './wording.ts'

/** Every selected doodle is looked up again after each edit, so this bounds that pause. */
const MAX_SELECTED = 5000
/** A larger selection shows only its frame. */
const MAX_OUTLINED = 100
/** Entries of these kinds leave the other doodles as they are. */
const NEW_DOODLES = new Set(['stroke', 'shape', 'fill', 'text'])

/** An edit of the selection, in progress. */
export interface Editing {
  update(change: EditChange): void
  /** Resolves with whether it made an entry. */
  end(): Promise<boolean>
  cancel(): void
}

interface SelectionParts {
  readonly room: Room
  readonly toolbox: Toolbox
  readonly canSelect: ReadonlySignal<boolean>
  fail(error: unknown): void
}

/** Which doodles are selected. Only the Select tool has a selection. */
export class Selection {
  /** Without any live edit. */
  readonly doodles = signal<readonly Doodle[]>([])
  readonly isEmpty = computed(() => this.doodles.value.length === 0)
  /** As they show in mid-drag, unless they are too many. */
  readonly outlined: ReadonlySignal<readonly Doodle[]>
  readonly frame: ReadonlySignal<Frame | undefined>
  /** The box that is being dragged out. */
  readonly marquee = signal<Region | undefined>(undefined)
  /** Of my edit in progress. */
  readonly change = signal<EditChange | undefined>(undefined)
  /** For a screen reader. `id` tells a repeat from the first time. */
  readonly announcement = signal({ id: 0, text: '' })
  /** Whether my next doodle is to be selected, as one that the keyboard places is. */
  takesNextDoodle = false
  private readonly liveEdits = signal(0)
  private readonly parts: SelectionParts

  constructor(parts: SelectionParts) {
    this.parts = parts
    this.outlined = computed(() => {
      const doodles = this.doodles.value
      if (doodles.length > MAX_OUTLINED) return []
      return this.liveEdits.value > 0
        ? doodles.flatMap(({ key }) => parts.room.doodle(key, { liveInk: true }) ?? [])
        : doodles
    })
    const resting = computed(() => frameOf(this.doodles.value))
    this.frame = computed(() => {
      const [frame, change] = [resting.value, this.change.value]
      if (frame && change && this.doodles.value.length > 1) return changedFrame(frame, change)
      return frameOf(this.outlined.value) ?? frame
    })
  }

  get keys(): string[] {
    return this.doodles.value.map(({ key }) => key)
  }

  /** Keeps it in step with the room, until the functions that it returns are called. */
  follow(): (() => void)[] {
    const { room, toolbox, canSelect } = this.parts
    return [
      room.on('entries', (entries) => this.followEntries(entries)),
      room.on('resize', () => this.read(this.keys)),
      room.on('liveEdit', () => this.liveEdits.value++),
      effect(() => room.setSelection(this.keys)),
      effect(() => {
        this.takesNextDoodle = false
        if (toolbox.tool.value !== 'select' || !canSelect.value) this.doodles.value = []
      }),
    ]
  }

  /** Takes up the Select tool, and says what is selected. */
  choose(keys: readonly string[], remark = ''): void {
    const wasEmpty = this.isEmpty.value
    this.show(keys)
    const doodles = this.doodles.value
    const cut = keys.length > MAX_SELECTED ? ', the most at one time' : ''
    if (doodles.length > 0) this.announce(`Selected ${nameOf(doodles)}${cut}, ${placeOf(doodles)}. ${remark}`)
    else if (!wasEmpty) this.announce('Nothing is selected.')
  }

  /** As `choose`, without a word. */
  show(keys: readonly string[]): void {
    const { toolbox, canSelect } = this.parts
    if (!canSelect.value || !toolbox.offers('select')) return
    batch(() => {
      toolbox.choose('select')
      this.read(keys.slice(-MAX_SELECTED))
    })
  }

  announce(text: string): void {
    this.announcement.value = { id: this.announcement.peek().id + 1, text: text.trim() }
  }

  edit(targets = this.keys): Editing {
    const live = this.parts.room.beginEdit({ targets })
    let latest: EditChange | undefined
    const stop = (): void => {
      if (this.change.value === latest) this.change.value = undefined
    }
    return {
      update: (change) =>
        batch(() => {
          live.update(change)
          latest = change
          this.change.value = change
        }),
      end: async () => {
        const ending = live.end().catch(this.parts.fail)
        stop()
        const isWritten = Boolean(await ending)
        const doodles = this.doodles.value
        if (isWritten && latest && doodles.length > 0)
          this.announce(`${verbOf(latest)}: ${nameOf(doodles)}, ${placeOf(doodles)}.`)
        return isWritten
      },
      cancel: () => {
        live.cancel()
        stop()
      },
    }
  }

  duplicate(distance: number): void {
    this.choose(this.parts.room.duplicate({ targets: this.keys, move: [distance, distance] }), 'Duplicated.')
  }

  delete(): void {
    const name = nameOf(this.doodles.value)
    this.parts.room.clear({ targets: this.keys })
    this.announce(`Deleted ${name}.`)
  }

  private read(keys: readonly string[]): void {
    const { room } = this.parts
    this.doodles.value = keys.flatMap((key) => (isSelectable(room, key) && room.doodle(key)) || [])
  }

  private followEntries(entries: readonly KeyedEntry[]): void {
    const { room } = this.parts
    const before = this.keys
    // None are listed when entries were taken back.
    const areOnlyNew = entries.length > 0 && entries.every(({ entry }) => NEW_DOODLES.has(entry.kind))
    if (before.length > 0 && !areOnlyNew) this.read(before)
    const mine = entries.filter(({ entry }) => entry.author === room.author)
    const placed = this.takesNextDoodle && mine.find(({ key }) => room.doodle(key))
    const lost = before.length - this.doodles.value.length
    const only = entries.length === 1 ? mine[0]?.entry.kind : undefined
    if (placed) this.choose([placed.key], 'Placed. The arrow keys move it.')
    else if (only === 'undo' || only === 'redo') this.announce(only === 'undo' ? 'Undone.' : 'Redone.')
    else if (lost > 0)
      this.announce(lost === before.length ? 'The selection is gone.' : `${lost} of the selected are gone.`)
  }
}
