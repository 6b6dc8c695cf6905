import { batch, computed, type ReadonlySignal, type Signal, signal } from '@preact/signals'
import type { Layer, LayerOptions, Room } from '../../sdk/index.ts'
import type { App } from '../app/app.ts'
import { mayChange } from '../selection/layer-permissions.ts'

export const FIRST_LAYER = 'default'

export function nameOfLayer({ id, name }: Layer): string {
  return name ?? (id === FIRST_LAYER ? 'Layer 1' : 'Layer')
}

/** The room's layers as signals, and what the panel does to them. A failure becomes a notice. */
export class Layers {
  readonly isOpen = signal(false)
  /** Bottom to top. */
  readonly all: Signal<readonly Layer[]>
  /** The one that I draw on. */
  readonly active: ReadonlySignal<Layer>
  private readonly activeId = signal(FIRST_LAYER)
  private readonly room: Room
  private readonly app: App
  private readonly storageKey: string
  /** The one that I was on before a reload, until the room has it. */
  private awaited: string | undefined

  constructor(room: Room, app: App) {
    this.room = room
    this.app = app
    this.storageKey = `layer:${room.id}:${room.author}`
    this.awaited = app.tab.read<string>(this.storageKey)
    this.all = signal(room.layers)
    this.active = computed(() => this.all.value.find(({ id }) => id === this.activeId.value) ?? this.all.value[0])
  }

  /** Keeps them in step with the room, until the functions that it returns are called. */
  follow(): (() => void)[] {
    this.read()
    return (['entries', 'refused', 'erased', 'status'] as const).map((event) => this.room.on(event, () => this.read()))
  }

  choose(id: string): void {
    this.room.setActiveLayer(id)
    this.activeId.value = id
    this.awaited = undefined
    this.app.tab.write(this.storageKey, id === FIRST_LAYER ? undefined : id)
  }

  /** Above the active one, which it then is. */
  add(name = this.nextName()): string | undefined {
    const below = this.all.value[this.activeIndex + 1]?.id
    const id = this.app.notices.attempt(() => this.room.layer({ name, below }))
    if (id) this.choose(id)
    return id
  }

  change({ id }: Layer, options: LayerOptions): void {
    this.room.edit({ targets: [id], ...options }).catch((error) => this.app.notices.fail(error))
  }

  /** Moves the active layer past its neighbour. */
  move(direction: 1 | -1): void {
    const all = this.all.value
    if (!all[this.activeIndex + direction]) return
    this.change(this.active.value, { below: all[this.activeIndex + (direction > 0 ? 2 : -1)]?.id ?? null })
  }

  delete({ id }: Layer): void {
    this.app.notices.attempt(() => this.room.clear({ targets: [id] }))
  }

  /** Throws if nobody would see what I drew, or it would be refused. The panel opens, since the way on is there. */
  requireDrawable(): void {
    const layer = this.active.value
    const isLocked = !mayChange(this.room, layer)
    if (!layer.hidden && !isLocked) return
    this.isOpen.value = true
    const problem = isLocked ? 'locked. Choose another layer, or add one' : 'hidden. Show it, or choose another layer'
    throw new Error(`“${nameOfLayer(layer)}” is ${problem}.`)
  }

  private read(): void {
    const [before, active, { layers }] = [this.all.peek(), this.active.peek(), this.room]
    const isLeft = (id: string | undefined): boolean => layers.some((layer) => layer.id === id)
    batch(() => {
      this.all.value = layers
      if (this.awaited && isLeft(this.awaited)) this.choose(this.awaited)
      if (isLeft(this.activeId.peek())) return
      this.choose(before.slice(0, before.indexOf(active)).findLast(({ id }) => isLeft(id))?.id ?? FIRST_LAYER)
      // An open panel shows it.
      if (this.isOpen.peek()) return
      this.app.notices.warn(`“${nameOfLayer(active)}” is gone. You now draw on “${nameOfLayer(this.active.peek())}”.`)
    })
  }

  private get activeIndex(): number {
    return this.all.value.indexOf(this.active.value)
  }

  private nextName(): string {
    const numbers = this.all.value.map((layer) => Number(/^Layer (\d{1,6})$/.exec(nameOfLayer(layer))?.[1] ?? 0))
    return `Layer ${Math.max(numbers.length, ...numbers) + 1}`
  }
}
