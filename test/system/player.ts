import { type Entry, open, type Point, type Room } from '../../client/sdk/index.ts'
import { BLENDS } from '../../shared/raster/blend.ts'
import { FILTERS } from '../../shared/raster/filters.ts'
import { unpackPoints } from '../../shared/raster/points.ts'
import type { Pass } from '../support/api.ts'
import type { FlakyLink } from '../support/flaky-link.ts'
import { pick, randomBelow, randomShape, randomStroke } from '../support/random-entries.ts'
import { type Random, seededRandom } from '../support/scribbles.ts'
import { randomImage } from './pictures.ts'

export const SIZE = { width: 140, height: 72 }

/**
 * What a call may fail with while links break and servers restart, or on editing a soft stroke that is wider than the
 * picture. Any other error is a fault, and so is every refusal by the server.
 */
const EXCUSED = new Set(['unreachable', 'shutting-down', 'closed', 'still-syncing', 'entry-too-costly'])

/** What the players of one room have done, to hold against what the server has in the end. */
export class Ledger {
  /** Every entry that showed on any client. */
  readonly shown = new Map<string, Entry>()
  /** The keys of the entries that the clients themselves wrote. */
  readonly written = new Set<string>()
  readonly authors: string[] = []
  readonly faults: unknown[] = []
}

/** An SDK client that does random things, behind a link that fails in random ways. */
export class Player {
  room: Room
  private calls = 0
  /** The doodles, other than texts, that `room` has shown. */
  private editable: string[] = []
  private readonly open: () => Room
  private readonly link: FlakyLink
  private readonly ledger: Ledger
  private readonly canReload: boolean
  private isWriting = false
  private isReloading = false
  private hasDeadConnections = false

  constructor({ id, token }: Pass, link: FlakyLink, ledger: Ledger, offline: string | false) {
    this.canReload = offline !== false
    this.link = link
    this.ledger = ledger
    this.open = () => {
      const room = open(link.url, { room: id, token, offline })
      this.editable = []
      room.on('refused', (refused) => ledger.faults.push(refused))
      room.on('entries', (entries) => {
        for (const { key, entry } of entries) {
          ledger.shown.set(key, entry)
          if (
            ['shape', 'fill', 'image', 'pixelate'].includes(entry.kind) ||
            (entry.kind === 'stroke' && !entry.erase && !entry.continues)
          )
            this.editable.push(key)
          if (this.isWriting) ledger.written.add(key)
        }
      })
      return room
    }
    this.room = this.open()
  }

  /** `seed` alone decides what is tried, so a step that has to be left out does not change the later ones. */
  step(seed: number) {
    const random = seededRandom(seed)
    const choice = random()
    if (choice < 0.25) this.changeLink(random)
    else if (this.isReloading || !this.room.canDraw) return
    else if (choice < 0.78) this.write(random)
    else if (choice < 0.88) this.room.read({ x: 0, y: 0, ...this.room.size }, { liveInk: random() < 0.5 })
    else {
      this.calls++
      void this.call(random)
        .catch((error) => this.excuse(error))
        .finally(() => this.calls--)
    }
  }

  mend() {
    if (this.hasDeadConnections) this.link.cut()
    this.hasDeadConnections = false
    this.link.mend()
    this.room.connect()
  }

  unfinished() {
    const { calls, room } = this
    return calls === 0 && room.status.state === 'online' && room.status.unsent === 0 ? [] : [{ calls, ...room.status }]
  }

  private changeLink(random: Random) {
    const { link, room } = this
    const direction = pick(random, ['up', 'down', undefined] as const)
    const drop = () => {
      this.hasDeadConnections = true
      link.drop(direction)
    }
    const faults = [link.cut, link.goDown, drop, room.disconnect, () => link.stall(direction)]
    if (random() < 0.55) this.mend()
    else pick(random, [...faults, () => link.delay(randomBelow(random, 30))])()
  }

  private write(random: Random) {
    const { room } = this
    const author = pick(random, this.ledger.authors)
    const stroke = () => {
      const { points, pressure, frame, color, size, erase, hard, softness } = randomStroke(random, SIZE)
      const levels = pressure && Array.from(pressure, (level) => level / 255)
      const highlight = !erase && random() < 0.2
      room.stroke({
        points: unpackPoints(points),
        pressure: levels,
        frame,
        color,
        size,
        erase,
        highlight,
        hard,
        softness,
        smooth: size > 2,
      })
    }
    const liveStroke = () => {
      const { points, color, size, softness } = randomStroke(random, SIZE)
      const gesture = room.beginStroke({ color, size, softness, smooth: size > 2 })
      for (const point of unpackPoints(points).slice(0, 20)) gesture.add(point)
      gesture.end()
    }
    const shape = () => {
      const { kind, ...options } = randomShape(random, SIZE)
      room.shape(options)
    }
    const filter = () => room.filter({ filter: pick(random, FILTERS), amount: randomBelow(random, 201) - 100 })
    const crop = () => {
      const { width, height } = room.size
      const [x, y] = [randomBelow(random, width / 4), randomBelow(random, height / 4)]
      room.crop({ box: random() < 0.3 ? null : [x, y, width - x, height - y] })
    }
    const turn = () => room.turn(pick(random, [{ degrees: 90 }, { degrees: 270, flip: 'vertical' }] as const))
    const cropOrTurn = () => pick(random, [crop, turn])()
    const moderate = () => room.role === 'owner' && (random() < 0.5 ? room.revert(author) : room.restore(author))
    const undoAndRedo = () => room.undo() && room.undo() && room.redo()
    const withTargets = (act: (targets: string[]) => unknown) => () => {
      const targets = this.editable.slice(-6).filter(() => random() < 0.4)
      if (targets.length > 0) act(targets)
    }
    const edit = withTargets((targets) => {
      const move: Point = [40 * random() - 20, 40 * random() - 20]
      const change = pick(random, [
        { move },
        { move, rotate: 90 * random(), scale: 0.7 + 0.6 * random() },
        { opacity: 0.5 },
        targets.every((key) => room.doodle(key)?.color) ? { color: 'teal' } : { move },
      ])
      room.edit({ targets, ...change }).catch((error) => this.excuse(error))
    })
    const duplicate = withTargets((targets) => room.duplicate({ targets }))
    // Nothing here may be refused, so no layer is locked or deleted. Drawing on another's brings it back if they undid it.
    const useLayers = () => {
      const { id } = pick(random, room.layers)
      const look = { blend: pick(random, BLENDS), opacity: 0.3 + 0.7 * random(), hidden: random() < 0.1 }
      const theirs = room.layers.filter((layer) => layer.author !== room.author)
      const [layer, points] = [pick(random, theirs).id, unpackPoints(randomStroke(random, SIZE).points)]
      if (random() < 0.4 && room.layers.length < 5) room.layer({ ...look, below: pick(random, [id, null]) })
      else if (random() < 0.4) room.edit({ targets: [id], ...look, below: null }).catch((error) => this.excuse(error))
      else room.stroke({ points, layer, size: 20, color: 'teal' })
    }
    const common = [useLayers, stroke, stroke, liveStroke, shape, room.undo, edit]
    this.isWriting = true
    try {
      pick(random, [
        ...common,
        ...common,
        room.redo,
        undoAndRedo,
        filter,
        cropOrTurn,
        duplicate,
        room.clear,
        moderate,
        moderate,
      ])()
    } catch (error) {
      this.excuse(error)
    } finally {
      this.isWriting = false
    }
  }

  private async call(random: Random) {
    const { room } = this
    const at: Point = [random() * room.size.width, random() * room.size.height]
    const choice = random()
    if (this.canReload && random() < 0.5) await this.reload()
    else if (choice < 0.45) this.ledger.written.add(await room.fill({ at, color: randomBelow(random, 2 ** 32) }))
    else if (choice < 0.7) await this.place(random, [Math.floor(at[0] / 2), Math.floor(at[1] / 2), 30, 20])
    else if (choice < 0.8)
      await (at[0] < at[1] ? room.step({ at }) : room.text({ text: 'Hi you', at, wrap: true, backing: at[1] > 20 }))
    else await room.setBase(randomImage(random, { ...SIZE, width: pick(random, [140, 171]) }))
  }

  /** An image or a mosaic, which on a turned picture may come with an edit. */
  private async place(random: Random, box: [number, number, number, number]) {
    const { room, ledger } = this
    const image = randomImage(random, { width: 9, height: 40 })
    const placed = await (random() < 0.5 ? room.image({ image, box }) : room.pixelate({ box }))
    for (const [key, entry] of ledger.shown) {
      if (key === placed || (entry.kind === 'edit' && entry.partOf === placed)) ledger.written.add(key)
    }
  }

  /** As closing a tab and opening it again: what is unsent has only the offline store. */
  private async reload() {
    this.isReloading = true
    this.room.disconnect()
    await this.room.close()
    this.room = this.open()
    this.isReloading = false
  }

  private excuse(error: { code?: string }) {
    if (!EXCUSED.has(error.code)) this.ledger.faults.push(error)
  }
}
