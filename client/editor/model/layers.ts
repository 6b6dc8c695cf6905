import { batch, computed, type ReadonlySignal, type Signal, signal } from '@preact/signals'
import type { Layer, LayerOptions, Room } from '../../sdk/index.ts'
import type { Notices } from '../app/notices.ts'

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
  private readonly notices: Notices

  constructor(room: Room, notices: Notices) {
    this.room = room
    this.notices = notices
    this.all = signal(room.layers)
    this.active = computed(() => this.all.value.find(({ id }) => id === this.activeId.value) ?? this.all.value[0])
  }

  /** Keeps them in step with the room, until the function that it returns is called. */
  follow(): () => void {
    return this.room.on('entries', () => {
      const [before, { layers }] = [this.all.peek(), this.room]
      if (layers === before) return
      const at = before.findIndex(({ id }) => id === this.activeId.peek())
      const isLeft = ({ id }: Layer): boolean => layers.some((layer) => layer.id === id)
      batch(() => {
        this.all.value = layers
        this.choose(before.slice(0, at + 1).findLast(isLeft)?.id ?? FIRST_LAYER)
      })
    })
  }

  choose(id: string): void {
    this.room.setActiveLayer(id)
    this.activeId.value = id
  }

  /** Above the active one, which it then is. */
  add(name = this.nextName()): string | undefined {
    const below = this.all.value[this.activeIndex + 1]?.id
    const id = this.notices.attempt(() => this.room.layer({ name, below }))
    if (id) this.choose(id)
    return id
  }

  change({ id }: Layer, options: LayerOptions): void {
    this.room.edit({ targets: [id], ...options }).catch((error) => this.notices.fail(error))
  }

  /** Moves the active layer past its neighbour. */
  move(direction: 1 | -1): void {
    const all = this.all.value
    if (!all[this.activeIndex + direction]) return
    this.change(this.active.value, { below: all[this.activeIndex + (direction > 0 ? 2 : -1)]?.id ?? null })
  }

  delete({ id }: Layer): void {
    this.notices.attempt(() => this.room.clear({ targets: [id] }))
  }

  /** Nobody would see what I drew. */
  requireShown(): void {
    const layer = this.active.value
    if (!layer.hidden) return
    this.isOpen.value = true
    throw new Error(`“${nameOfLayer(layer)}” is hidden. Show it, or choose another layer.`)
  }

  private get activeIndex(): number {
    return this.all.value.indexOf(this.active.value)
  }

  private nextName(): string {
    const numbers = this.all.value.map((layer) => Number(/^Layer (\d{1,6})$/.exec(nameOfLayer(layer))?.[1] ?? 0))
    return `Layer ${Math.max(numbers.length, ...numbers) + 1}`
  }
}
