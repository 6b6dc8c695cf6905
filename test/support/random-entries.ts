import { isEraser } from '../../shared/document/actions.ts'
import {
  type Box,
  type DoodleEntry,
  type EditEntry,
  type Entry,
  type Frame,
  isDoodle,
  type KeyedEntry,
  kindOf,
  type Point,
  type ShapeEntry,
  type StrokeEntry,
  type Unstamped,
} from '../../shared/document/entry.ts'
import type { Size } from '../../shared/pixels.ts'
import { BLENDS } from '../../shared/raster/blend.ts'
import { FILTERS } from '../../shared/raster/filters.ts'
import { packMask } from '../../shared/raster/mask.ts'
import { cellCounts } from '../../shared/raster/mosaic.ts'
import { packPoints } from '../../shared/raster/points.ts'
import { SHAPES } from '../../shared/raster/trace.ts'
import { LOGO, PHOTO } from './made-images.ts'
import type { Random } from './scribbles.ts'

export function randomBelow(random: Random, end: number): number {
  return Math.floor(random() * end)
}

export function pick<T>(random: Random, choices: readonly T[]): T {
  return choices[randomBelow(random, choices.length)]
}

export function shuffled<T>(random: Random, items: readonly T[]): T[] {
  const remaining = [...items]
  return items.map(() => remaining.splice(randomBelow(random, remaining.length), 1)[0])
}

export function randomStroke(random: Random, size: Size): Unstamped<StrokeEntry> {
  const paint = randomPaint(random, size)
  const [count, step] = pick(random, [
    [1, 0],
    [2, 300],
    [5, 80],
    [20, 16],
    [20, 16],
    [400, 6],
  ])
  const points = [randomPoint(random, paint.frame)]
  while (points.length < count) {
    const [x, y] = points[points.length - 1]
    points.push(random() < 0.05 ? [x, y] : [x + (random() - 0.5) * step, y + (random() - 0.5) * step])
  }
  return {
    kind: 'stroke',
    ...paint,
    size: randomBrush(random),
    points: packPoints(points),
    ...(random() < 0.3 && { pressure: Uint8Array.from(points, () => randomBelow(random, 256)) }),
    ...(random() < 0.15 && { erase: true }),
    ...edgeOf(random()),
  }
}

function edgeOf(choice: number): Pick<StrokeEntry, 'hard' | 'softness'> {
  if (choice < 0.2) return { hard: true }
  return choice > 0.8 ? { softness: Math.min(1, 8 * (choice - 0.8)) } : {}
}

export function randomShape(random: Random, size: Size): Unstamped<ShapeEntry> {
  const paint = randomPaint(random, size)
  const from = randomPoint(random, paint.frame)
  return {
    kind: 'shape',
    ...paint,
    shape: pick(random, SHAPES),
    size: randomBrush(random),
    from,
    to: random() < 0.05 ? from : randomPoint(random, paint.frame),
    ...(random() < 0.4 && { filled: true }),
    ...(random() < 0.2 && { hard: true }),
  }
}

/** Runs of nothing, of full coverage and of anything between. */
export function randomCoverage(random: Random, length: number): Uint8Array {
  const coverage = new Uint8Array(length)
  for (let at = 0; at < length; at += 1 + randomBelow(random, 30)) {
    coverage.fill(pick(random, [0, 255, randomBelow(random, 256)]), at, at + 30)
  }
  return coverage
}

export function randomDoodle(random: Random, size: Size): Unstamped<DoodleEntry> {
  const choice = random()
  if (choice < 0.55) return randomStroke(random, size)
  if (choice < 0.8) return randomShape(random, size)
  const paint = randomPaint(random, size)
  const [x, y] = randomPoint(random, paint.frame)
  const box: Box = [Math.floor(x) - 20, Math.floor(y) - 20, 1 + randomBelow(random, 90), 1 + randomBelow(random, 70)]
  const mask = () => packMask(randomCoverage(random, box[2] * box[3]), box[2], box[3])
  if (choice < 0.88) return { kind: 'text', ...paint, text: 'noise', box, mask: mask() }
  return { kind: 'fill', ...paint, box, mask: mask(), ...(random() < 0.7 && { rim: mask() }) }
}

/** Most texts get a plate, and some fills replace a colour. Live ink does neither, so `randomDoodle` gives none. */
function withExtras(random: Random, doodle: Unstamped<DoodleEntry>): Unstamped<DoodleEntry> {
  if (doodle.kind === 'fill' && doodle.box[2] % 2) return { ...doodle, replaces: 0x80a0_c000 + 2 * doodle.box[2] }
  if (doodle.kind !== 'text' || random() < 0.3) return doodle
  const look = pick(random, [{ step: true }, { backing: true }, { backing: 0x2040_60a0 }] as const)
  const plate = [-4, -2.5, doodle.box[2] + 6, doodle.box[3] + 1, 0.1 + 30 * random()] as const
  return { ...doodle, plate, bold: true, width: 90, ...look }
}

/**
 * A room's entries of every kind, in the order of writing, starting with a base of `size`. Three authors write them,
 * often at the same clock; a later base may be larger.
 */
export function randomEntries(random: Random, count: number, size: Size): KeyedEntry[] {
  const authors = ['owner', 'first-editor', 'second-editor']
  const entries: KeyedEntry[] = [{ key: 'base', entry: { ...randomBase(random, size), author: 'owner', clock: 1 } }]
  for (let clock = 2; entries.length < count; clock += randomBelow(random, 2)) {
    const author = pick(random, authors)
    const entry = {
      ...randomLayered(random, randomStep(random, size, author, entries), entries),
      author,
      clock,
    } as Entry
    entries.push({ key: `${randomBelow(random, 1000)}-${entries.length}`, entry })
  }
  return entries
}

/** One that a server would let into a room with these entries. */
export function randomEdit(random: Random, entries: readonly KeyedEntry[]): Unstamped<EditEntry> | undefined {
  const editable = entries.filter(({ entry }) => isDoodle(entry) && kindOf(entry).editable(entry))
  const chosen = shuffled(random, editable.slice(-8)).slice(0, pick(random, [1, 1, 1, 3]))
  if (chosen.length === 0) return undefined
  const sometimes = (kinds: string[]) => random() < 0.35 && chosen.every(({ entry }) => kinds.includes(entry.kind))
  const { frame } = chosen[0].entry as DoodleEntry
  const isAlone = chosen.length === 1
  const isMove = random() < 0.6
  const holes = entries.filter(({ entry }) => isMove && isAlone && isEraser(entry) && random() < 0.6)
  return {
    kind: 'edit',
    targets: chosen.map(({ key }) => key),
    ...(isMove ? { transforms: chosen.flatMap(() => randomMatrix(random)) } : { rgb: randomBelow(random, 0x100_0000) }),
    ...(random() < 0.2 && { alpha: pick(random, [255, 90]) }),
    ...(sometimes(['stroke', 'shape']) && { sizes: chosen.map(() => randomBrush(random)) }),
    ...(isAlone && sometimes(['shape']) && { from: randomPoint(random, frame), to: randomPoint(random, frame) }),
    ...(isAlone &&
      sometimes(['text']) && {
        lettering: { text: 'other', frame, box: [9, 9, 40, 30], mask: packMask(randomCoverage(random, 1200), 40, 30) },
      }),
    ...(holes.length > 0 && {
      holes: holes.map(({ key }) => key),
      holeTransforms: holes.flatMap(() => randomMatrix(random)),
    }),
  }
}

/** An image of `made-images.ts`, or a mosaic. */
function randomColored(random: Random, size: Size): Unstamped<DoodleEntry> {
  const paint = randomPaint(random, size)
  const [x, y] = randomPoint(random, paint.frame)
  const box: Box = [Math.floor(x) - 20, Math.floor(y) - 20, 1 + randomBelow(random, 90), 1 + randomBelow(random, 70)]
  if (random() < 0.6) return { kind: 'image', ...paint, ...pick(random, [LOGO, PHOTO]), box }
  const cell = 2 + randomBelow(random, 20)
  const { width, height } = cellCounts(box, cell)
  return { kind: 'pixelate', ...paint, box, cell, cells: randomCoverage(random, 3 * width * height) }
}

function randomMatrix(random: Random): number[] {
  const [a, b] = pick(random, [
    [1, 0],
    [1, 0],
    [0, 1],
    [0.6, 0.5],
    [-1.2, 0.3],
  ])
  const shift = () => randomBelow(random, 60) - 20 + (a < 1 ? 60 : 0)
  return [a, b, 0 - b, a * pick(random, [1, 1, 0.7]), shift(), shift()]
}

function randomStep(random: Random, size: Size, author: string, earlier: readonly KeyedEntry[]): Unstamped {
  const choice = random()
  const other = pick(random, earlier)
  const partOf = random() < 0.15 && { partOf: earlier[earlier.length - 1].key }
  const edit = random() < 0.2 && randomEdit(random, earlier)
  if (edit) return { ...edit, ...partOf }
  if (choice < 0.06) return { ...randomColored(random, size), ...partOf }
  if (choice < 0.5) return { ...withExtras(random, randomDoodle(random, size)), ...partOf }
  if (choice < 0.62) {
    const own = earlier.filter(({ entry }) => entry.kind === 'stroke' && entry.author === author && !entry.continues)
    return { ...randomStroke(random, size), ...(own.length > 0 && { continues: pick(random, own).key }) }
  }
  if (choice < 0.76) return { kind: 'undo', target: pick(random, [other, pick(random, earlier.slice(-4))]).key }
  if (choice < 0.86) {
    const undone = earlier.flatMap(({ entry }) => (entry.kind === 'undo' ? [entry.target] : []))
    return { kind: 'redo', target: pick(random, [other.key, ...undone]) }
  }
  if (choice < 0.9) {
    const seen = earlier.filter(({ entry }) => isDoodle(entry) && random() < 0.4)
    return { kind: 'clear', targets: seen.map(({ key }) => key) }
  }
  if (choice < 0.92) return { kind: 'revert', member: other.entry.author }
  if (choice < 0.94)
    return randomBase(random, pick(random, [size, { width: size.width + 37, height: size.height + 9 }]))
  if (choice < 0.95) return { kind: 'erased', ...(random() < 0.5 && { leads: true }) }
  if (choice < 0.97) return randomCropOrTurn(random, size)
  return { kind: 'filter', filter: pick(random, FILTERS), amount: randomBelow(random, 201) - 100 }
}

/** Often `step` itself. Otherwise it goes on a layer or becomes a highlight, or a change to layers takes its place. */
function randomLayered(random: Random, step: Unstamped, earlier: readonly KeyedEntry[]): Unstamped {
  const made = earlier.flatMap(({ key, entry }) => (entry.kind === 'layer' ? key : []))
  const [layer, below] = [pick(random, ['default', ...made]), pick(random, [null, 'default', ...made])]
  const look = { blend: pick(random, BLENDS), opacity: pick(random, [1, random()]), hidden: random() < 0.15 }
  const choice = random()
  if (choice < 0.05 && made.length < 6) return { kind: 'layer', ...look, below }
  if (choice > 0.96) return { kind: 'layer-edit', targets: [layer], ...look, ...(below !== layer && { below }) }
  if (step.kind === 'clear' && choice < 0.3) return { ...step, layers: [layer] }
  if (step.kind === 'edit' && !step.partOf && choice < 0.3) return { ...step, layer }
  if (kindOf(step)?.role !== 'doodle') return step
  const highlight = step.kind === 'stroke' && !step.erase && random() < 0.2
  return { ...step, ...(layer !== 'default' && { layer }), ...(highlight && { highlight }) } as Unstamped
}

function randomCropOrTurn(random: Random, { width, height }: Size): Unstamped {
  if (random() < 0.5) return { kind: 'turn', orientation: pick(random, [1, 2, 3, 4, 5, 6, 7, 8] as const) }
  const [x, y] = [randomBelow(random, width), randomBelow(random, height)]
  const box: Box = [x, y, 1 + randomBelow(random, width - x), 1 + randomBelow(random, height - y)]
  return { kind: 'crop', frame: [width, height], box }
}

function randomBase(random: Random, { width, height }: Size) {
  return { kind: 'base', image: randomBelow(random, 16).toString(16).repeat(64), width, height } as const
}

function randomPaint(random: Random, { width, height }: Size): { frame: Frame; color: number } {
  const isScaled = random() < 0.3
  const scaled = (side: number) => (isScaled ? Math.ceil(side * (0.3 + 2 * random())) : side)
  const alpha = pick(random, [255, 255, 255, 128, randomBelow(random, 256)])
  return { frame: [scaled(width), scaled(height)], color: randomBelow(random, 0x100_0000) * 256 + alpha }
}

function randomBrush(random: Random): number {
  return pick(random, [0.3, 1, 1, 2, 3, 0.1 + 12 * random(), 24, 70])
}

/** Sometimes off the frame, and often on whole coordinates, where edges tie. */
function randomPoint(random: Random, [width, height]: Frame): Point {
  const [x, y] = [(1.2 * random() - 0.1) * width, (1.2 * random() - 0.1) * height]
  return random() < 0.4 ? [Math.round(x) + 0, Math.round(y) + 0] : [x, y]
}
