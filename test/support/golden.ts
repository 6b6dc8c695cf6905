/**
 * Scenes whose pixels are pinned for ever: a stored room must render the same in every later release, in every
 * engine. Never change a scene or its hash; add a scene. This file also runs in browsers.
 */
import { digest } from 'lib0/hash/sha256'
import type { Entry, Frame, KeyedEntry, Point, Unstamped } from '../../shared/document/entry.ts'
import type { Pixels, Size } from '../../shared/pixels.ts'
import { cut } from '../../shared/raster/cut.ts'
import { packMask } from '../../shared/raster/mask.ts'
import { packPoints } from '../../shared/raster/points.ts'
import { SHAPES } from '../../shared/raster/trace.ts'
import { Replay } from '../../shared/replay/replay.ts'
import { LOGO, madeImages, PHOTO } from './made-images.ts'

export interface GoldenScene {
  readonly name: string
  readonly size: Size
  readonly entries: readonly KeyedEntry[]
  /** Hex SHA-256 of `renderScene(scene).data`. */
  readonly hash: string
}

const SIZE = { width: 201, height: 150 }
const frame: Frame = [SIZE.width, SIZE.height]
const [RED, BLUE, GLASS, INK] = [0xe5484dff, 0x0b68cbff, 0x30a46c80, 0x111111ff]

export function goldenScenes(): GoldenScene[] {
  const everything = [...strokes(), ...shapes({}), ...masks(), ...erasers()]
  const scenes: Record<string, [steps: Step[], size?: Size]> = {
    strokes: [strokes()],
    'hard strokes': [strokes({ hard: true })],
    pressure: [pressures()],
    'soft strokes': [softStrokes()],
    'enlarged soft strokes': [softStrokes(), { width: 523, height: 301 }],
    refills: [refills()],
    'enlarged refills': [refills(), { width: 523, height: 301 }],
    eraser: [[...strokes(), ...erasers()]],
    continuation: [
      [stroke(wave(60), 30, GLASS), stroke(wave(70), 4, RED), { ...stroke(wave(80), 20, INK), continues: '1' }],
    ],
    outlines: [shapes({})],
    'filled shapes': [shapes({ filled: true })],
    'hard shapes': [[...shapes({ hard: true, filled: true }), ...shapes({ hard: true })]],
    'fill and text': [masks()],
    'color filters': [[filter('invert'), filter('brightness', 30), filter('contrast', 25), stroke(wave(70), 9, RED)]],
    'gray filters': [[filter('contrast', -20), filter('grayscale'), filter('brightness', -25), filter('grayscale')]],
    history: [history()],
    edits: [edits()],
    plates: [plates()],
    'enlarged plates': [plates(), { width: 523, height: 301 }],
    erasure: [
      [
        ...strokes(),
        { kind: 'erased' },
        { kind: 'clear', targets: ['1'], author: 'codoodle:server' },
        { kind: 'revert', member: 'codoodle:server' },
      ],
    ],
    'images and mosaics': [imagesAndMosaics()],
    'enlarged images': [imagesAndMosaics(), { width: 701, height: 433 }],
    'reduced images': [imagesAndMosaics(), { width: 77, height: 61 }],
    'enlarged edits': [edits(), { width: 701, height: 433 }],
    'crop and turn': [
      [...everything, { kind: 'crop', frame: [402, 300], box: [21, 30, 333, 201] }, { kind: 'turn', orientation: 7 }],
    ],
    highlights: [highlights()],
    layers: [layers()],
    'reduced layers': [layers(), { width: 77, height: 61 }],
    enlarged: [everything, { width: 701, height: 433 }],
    reduced: [everything, { width: 77, height: 61 }],
  }
  return Object.entries(scenes).map(([name, [steps, size = SIZE]]) => ({
    name,
    size,
    entries: [base(), ...steps].map((step, at) => ({
      key: String(at),
      entry: { author: 'owner', ...step, clock: at + 1 } as Entry,
    })),
    hash: HASHES[name],
  }))
}

/** Flattened onto a gradient whose last rows fade to transparent. */
export function renderScene({ size, entries }: GoldenScene): Pixels {
  const { width, height } = size
  const data = new Uint8Array(4 * width * height)
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const alpha = Math.min(255, 8 * (height - 1 - y))
      data.set([255 - (x * 128) / width, 255 - (y * 128) / height, 200, alpha], 4 * (y * width + x))
    }
  }
  const replay = new Replay({ size, images: madeImages })
  replay.add(entries)
  replay.flatten({ x: 0, y: 0, width, height }, data)
  const projection = replay.timeline.projectionAt(size)
  return projection.pixelsToPicture(cut({ width, height, data }, projection.crop))
}

export function hashScene(scene: GoldenScene): string {
  return Array.from(digest(renderScene(scene).data), (byte) => byte.toString(16).padStart(2, '0')).join('')
}

type Step = Unstamped & { author?: string }

function base(): Step {
  return { kind: 'base', image: '0'.repeat(64), ...SIZE }
}

function filter(name: 'grayscale' | 'invert' | 'brightness' | 'contrast', amount?: number): Step {
  return { kind: 'filter', filter: name, ...(amount !== undefined && { amount }) }
}

function stroke(points: Point[], size: number, color: number) {
  return { kind: 'stroke', frame, color, size, points: packPoints(points) } as const
}

/** Arcs of parabolas, from off the left edge to off the right. */
function wave(y: number): Point[] {
  return Array.from({ length: 43 }, (_, at) => {
    const phase = (at % 10) / 10
    return [5 * at - 4, y + (at % 20 < 10 ? 48 : -48) * phase * (1 - phase)]
  })
}

function line(fromX: number, fromY: number, toX: number, toY: number): Point[] {
  return [
    [fromX, fromY],
    [toX, toY],
  ]
}

function strokes(options = {}): Step[] {
  return [
    ...[0.25, 1, 2.5, 7, 18].map((size, at) => stroke(wave(14 + 15 * at), size, at % 2 ? BLUE : RED)),
    ...[0.5, 1, 4, 15].map((size, at) => stroke([[12 + 20.25 * at, 104]], size, INK)),
    stroke([...line(110, 60, 190, 145), ...line(110, 145, 190, 60)], 14, GLASS),
    stroke([...line(5, 120, 60, 120), ...line(85, 145, 85, 115)], 1, INK),
  ].map((step) => ({ ...step, ...options }))
}

function softStrokes(): Step[] {
  const swell = Uint8Array.from(wave(0), (_, at) => 255 - 12 * Math.abs(at - 21))
  return [
    { ...stroke([...line(110, 60, 190, 145), ...line(110, 145, 190, 60)], 30, GLASS), softness: 1 },
    { ...stroke(line(190, 60, 120, 70), 30, GLASS), softness: 1, continues: '1' },
    ...[0.5, 2.5, 18].map((size, at) => ({ ...stroke(wave(14 + 12 * at), size, BLUE), softness: 0.4 })),
    { ...stroke(wave(100), 34, RED), softness: 0.8, pressure: swell },
    { ...stroke([[30, 60]], 40, INK), softness: 1 },
    { ...stroke(line(10, 10, 120, 140), 26, INK), softness: 1, erase: true },
    {
      kind: 'edit',
      targets: ['1'],
      transforms: [1, 0, 0, 1, -40, 0],
      holes: ['8'],
      holeTransforms: [1, 0, 0, 1, 0, 0],
    },
  ]
}

function refills(): Step[] {
  const ramp = (from: number) =>
    packMask(
      new Uint8Array(64 * 150).map((_, at) => Math.max(0, 8 * (at % 64) - from) % 256),
      64,
      150,
    )
  const fill = (x: number, color: number, replaces: number): Step => {
    return { kind: 'fill', frame, color, box: [x, 0, 64, 150], mask: ramp(256), rim: ramp(0), replaces }
  }
  return [...strokes(), fill(0, BLUE, RED), fill(66, GLASS, BLUE), fill(132, RED, GLASS)]
}

function pressures(): Step[] {
  const swell = Uint8Array.from({ length: 43 }, (_, at) => 255 - 12 * Math.abs(at - 21))
  return [
    { ...stroke(wave(18), 2, INK), pressure: swell },
    { ...stroke(wave(45), 20, GLASS), pressure: swell },
    { ...stroke(wave(75), 12, BLUE), pressure: swell, hard: true },
    { ...stroke(line(15, 120, 120, 124), 40, RED), pressure: Uint8Array.of(0, 255) },
    { ...stroke(line(170, 120, 175, 122), 40, RED), pressure: Uint8Array.of(255, 20) },
  ]
}

function erasers(): Step[] {
  return [
    { ...stroke(line(30, 0, 70, 150), 16, INK), erase: true },
    { ...stroke(line(150, 0, 130, 150), 24, GLASS), erase: true },
  ]
}

function shapes(options: { filled?: boolean; hard?: boolean }): Step[] {
  return SHAPES.flatMap((shape, column) =>
    [0.5, 1, 5].map((size, row): Step => {
      const [x, y] = [8 + 49 * column + row / 3, 8 + 47 * row]
      const color = options.filled ? [BLUE, RED, GLASS][row] : [INK, BLUE, GLASS][row]
      return { kind: 'shape', frame, color, shape, size, from: [x, y + 34], to: [x + 39, y + 4 * row], ...options }
    }),
  )
}

function masks(): Step[] {
  const mask = (coverageAt: (squaredDistance: number) => number) => {
    const squaredDistance = (at: number) =>
      ((at % 90) - 45) * ((at % 90) - 45) + (Math.floor(at / 90) - 45) * (Math.floor(at / 90) - 45)
    const coverage = Uint8ClampedArray.from({ length: 90 * 90 }, (_, at) => coverageAt(squaredDistance(at)))
    return packMask(new Uint8Array(coverage), 90, 90)
  }
  const disc = mask((square) => (square < 1400 ? 255 : 0))
  const rim = mask((square) => (square >= 1400 && square < 1700 ? 255 : 0))
  return [
    { kind: 'shape', frame, color: INK, shape: 'ellipse', size: 4, from: [20.5, 15.5], to: [100.5, 95.5] },
    { kind: 'fill', frame, color: RED, box: [15, 10, 90, 90], mask: disc, rim },
    { kind: 'fill', frame, color: GLASS, box: [65, 75, 90, 90], mask: disc, rim },
    {
      kind: 'text',
      frame,
      color: BLUE,
      text: 'o',
      box: [130, -15, 90, 90],
      mask: mask((square) => 400 - Math.abs(square - 900)),
    },
  ]
}

/** Keys are places in this list, from 1. The waves at 30, 90 and 130 remain, over a base that is only brightened. */
function history(): Step[] {
  return [
    stroke(wave(10), 8, RED),
    stroke(wave(30), 8, BLUE),
    stroke(wave(50), 8, INK),
    { kind: 'undo', target: '1' },
    { kind: 'undo', target: '2' },
    { kind: 'redo', target: '2' },
    { kind: 'clear', targets: ['3'] },
    filter('invert'),
    base(),
    filter('brightness', 40),
    stroke(wave(90), 8, GLASS),
    { ...stroke(wave(110), 8, RED), author: 'editor' },
    { kind: 'clear', targets: ['11'], author: 'editor' },
    { kind: 'revert', member: 'editor' },
    { ...stroke(wave(130), 8, INK), author: 'editor' },
  ]
}

/** Keys count from 1. Shapes are 3 to 6, then come a fill, a text and an eraser. */
function edits(): Step[] {
  const oblique = (x: number, y: number): number[] => [0.6, 0.25, -0.25, 0.6, x, y]
  const box = (shape: 'rectangle' | 'ellipse', filled: boolean): Step => ({
    kind: 'shape',
    shape,
    frame,
    color: filled ? GLASS : BLUE,
    size: 5,
    from: [10, 10],
    to: [70, 45],
    filled,
  })
  const edit = (targets: number[], values: object): Step => ({ kind: 'edit', targets: targets.map(String), ...values })
  const disc = (side: number): Uint8Array => {
    const away = (at: number): number => (2 * at + 1 - side) * (2 * at + 1 - side)
    return packMask(
      new Uint8Array(side * side).map((_, at) =>
        away(at % side) + away(Math.floor(at / side)) < side * side ? 255 - (at % 7) * 30 : 0,
      ),
      side,
      side,
    )
  }
  return [
    stroke(wave(30), 12, RED),
    { kind: 'shape', shape: 'arrow', frame, color: INK, size: 2, from: [5, 5], to: [40, 40] },
    box('rectangle', false),
    box('rectangle', true),
    box('ellipse', false),
    box('ellipse', true),
    { kind: 'fill', frame, color: RED, box: [0, 0, 30, 30], mask: disc(30), rim: disc(30) },
    { kind: 'text', frame, color: INK, text: 'o', box: [0, 0, 9, 9], mask: disc(9) },
    {
      ...stroke(
        [
          [45, 0],
          [35, 150],
        ],
        7,
        INK,
      ),
      erase: true,
    },
    edit([1], { transforms: [0.9, 0, 0, 0.9, 10, 95], holes: ['9'], holeTransforms: [1, 0, 0, 1, 0, 0] }),
    edit([1], { rgb: 0xffa500, alpha: 200, sizes: [16] }),
    edit([2], { from: [190, 10], to: [120, 100] }),
    edit([3, 4, 5, 6], { transforms: [oblique(10, 0), oblique(60, 0), oblique(10, 45), oblique(60, 45)].flat() }),
    edit([7], { transforms: [1.3, 0.4, -0.4, 1.3, 135, 5], partOf: '13' }),
    edit([8], {
      transforms: [1, 0, 0, 1, 160, 70],
      lettering: { text: 'O', frame: [402, 300], box: [0, 0, 50, 50], mask: disc(50) },
    }),
    edit([1, 2], { transforms: [oblique(0, 0), oblique(0, 0)].flat() }),
    { kind: 'undo', target: '16' },
  ]
}

/** Backings and steps: contrasting, coloured, faded, recoloured, and moved with an eraser's hole. */
function plates(): Step[] {
  const mask = packMask(
    new Uint8Array(240).map((_, at) => (at % 20 < 14 ? 255 - (at % 5) * 50 : 0)),
    20,
    12,
  )
  const text = (x: number, y: number, color: number, look: object): Step => ({
    kind: 'text',
    frame,
    color,
    text: '1',
    box: [x, y, 20, 12],
    mask,
    plate: [-9, -5.5, 40, 24, 6],
    ...look,
  })
  const disc = { step: true, plate: [-7, -11, 34, 34, 17] }
  return [
    stroke(wave(30), 12, BLUE),
    text(15, 20, INK, { backing: true }),
    text(65, 20, GLASS, { backing: true }),
    text(115, 20, RED, { backing: 0xffe14d90 }),
    text(165, 20, RED, disc),
    text(15, 90, RED, disc),
    text(65, 90, INK, { backing: true }),
    {
      ...stroke(
        [
          [70, 70],
          [80, 120],
        ],
        5,
        INK,
      ),
      erase: true,
    },
    { kind: 'edit', targets: ['6'], rgb: 0xffe14d },
    {
      kind: 'edit',
      targets: ['7'],
      transforms: [1.2, 0.4, -0.5, 1, 90, -20],
      holes: ['8'],
      holeTransforms: [1, 0, 0, 1, 0, 0],
    },
  ]
}

/** Keys count from 1. */
function imagesAndMosaics(): Step[] {
  const color = 0xffffffff
  const cells = new Uint8Array(3 * 5 * 4).map((_, at) => (at * at * 37) % 256)
  return [
    { kind: 'image', frame, color, ...PHOTO, box: [4, 4, 90, 61] },
    { kind: 'image', frame, color, ...LOGO, box: [70, 30, 45, 37] },
    { kind: 'image', frame, color: 0xffffff90, ...LOGO, box: [120, -10, 100, 70] },
    { kind: 'image', frame, color, ...PHOTO, box: [0, 70, 70, 47] },
    { kind: 'image', frame, color, ...LOGO, box: [0, 0, 45, 37] },
    { kind: 'pixelate', frame, color, box: [150, 70, 43, 31], cell: 9, cells },
    { kind: 'pixelate', frame, color, box: [0, 0, 43, 31], cell: 9, cells },
    { ...stroke(line(30, 0, 40, 150), 7, INK), erase: true },
    {
      kind: 'edit',
      targets: ['4'],
      transforms: [0.9, -0.3, 0.3, 0.9, -15, 32],
      holes: ['8'],
      holeTransforms: [1, 0, 0, 1, 0, 0],
    },
    { kind: 'edit', targets: ['5', '7'], transforms: [0, 1, -1, 0, 135, 85, 0.8, 0.5, -0.5, 0.8, 155, 100] },
  ]
}

function highlights(): Step[] {
  const highlight = (y: number, color: number): Step => ({ ...stroke(wave(y), 24, color), highlight: true })
  return [
    ...strokes(),
    highlight(40, 0xffe14dff),
    highlight(55, GLASS),
    highlight(135, RED),
    ...erasers(),
    stroke(wave(50), 5, BLUE),
  ]
}

/** Keys 1 to 6 are a layer of each blend. */
function layers(): Step[] {
  const blends = ['normal', 'multiply', 'screen', 'overlay', 'darken', 'lighten'] as const
  return [
    ...blends.map((blend, at): Step => ({ kind: 'layer', blend, opacity: at % 2 ? 1 : 0.7 })),
    ...blends.map(
      (_, at): Step => ({
        ...stroke(line(20 + 30 * at, 0, 35 + 30 * at, 150), 36, at % 2 ? RED : BLUE),
        layer: String(at + 1),
      }),
    ),
    stroke(wave(30), 20, INK),
    { ...stroke(wave(70), 20, GLASS), layer: '4', highlight: true },
    { ...stroke(wave(100), 12, INK), layer: '2', erase: true },
    { kind: 'layer', hidden: true },
    { ...stroke(wave(50), 40, INK), layer: '16' },
    { kind: 'layer' },
    { ...stroke(wave(60), 40, INK), layer: '18' },
    { kind: 'clear', targets: [], layers: ['18'] },
    { kind: 'layer-edit', targets: ['default'], below: '3', opacity: 0.9 },
    stroke(wave(120), 14, RED),
    { kind: 'edit', targets: ['22'], layer: '6' },
  ]
}

const HASHES: Record<string, string> = {
  strokes: '96502017f6519845d117f9e778b2d4e985a9d6bc9884151aacb85a5848da57d8',
  'hard strokes': 'f1c0c94633549d8d27d9ab2f896c9796e95fcfd8f396229c21a4fd187d5daf54',
  pressure: '67f6ea43046eb8150d629bd6bc12e3e9204ab85434d5f4be5deaebb88c23c8b8',
  'soft strokes': 'fe4f766ef5ba4f4fc099d406e1b7df1f9e62fde75092dac6ba2787f462ee3659',
  'enlarged soft strokes': '5784765c1260c0a7a5b83ebeb2e021f31a64560ccbbd8bf5ddcb665ca01fa74c',
  refills: 'bb7b4f37d7aaca39de16251fa4b79188f9ed06134d31dbec62cbe812253ee095',
  'enlarged refills': 'f51047c24f363ef1aa24ac7cd769f6146174349621ccc67b2b6a9e63bc362f69',
  erasure: '96502017f6519845d117f9e778b2d4e985a9d6bc9884151aacb85a5848da57d8',
  eraser: '9060b2fa6d74ef2946f2aa90f568ece0349dd0934d32b7241eea047aff3fa482',
  continuation: '9aed5ad923683e402c07ad9457f9480a041f502eabd682616e3668dd1266c008',
  outlines: 'a975829e49b3f204790a44ba3acdeb08a4487e5c2eeff87bb7995d7da0f52ea3',
  'filled shapes': 'aa49e525ecc74d90deed8a63d09c37d890876d55daeb988f9ccdf22afd557fdc',
  'hard shapes': '07ac2e90f8d90871c853c3b9aa89d51b93b66645d0df1f49cd54340ffafa7768',
  'fill and text': 'c2a97732df1083e5ecf0924465ffa3d4f24213ace5dee23110b9670f5ab6cb88',
  'color filters': 'ddde85ae8e7df29baca26044ab2a4c090eb9efe666c8b873b2e3708cf7737139',
  'gray filters': '08c3bb1c21ab14eb31db5b4e8fe70415bbe33f50a5301b6303fcaca7dcd5c0d3',
  history: '6da0732d9d8ad1f59a7cc05ca86d2c18a47ee785a741c7075d3437df4cbd52e2',
  edits: '6df95cd7b7f0c994029227776df1abee6f44894fb635f18100572f74ebb4253e',
  'enlarged edits': 'b8c24550bf09342c88f2e54d63b564bba957f29574513b30764063c0df66d8dc',
  plates: 'd350c14524955bca385b4e9740f9fade4ebc40d23da86a8ed4e9899fd9cb8af6',
  'enlarged plates': '3263bb26672c22d7f0a3373689e38834a1408808349dfb91be836a918983b28b',
  'crop and turn': 'dc02d2de95b0e3cb43bce161ae1da7c9c792ceed25ad68dccf652da2b5296c9a',
  'images and mosaics': 'a36264b1203aef33fc1bcf043b81402b90ac21db4b143dfa7abb7ddcf50511a6',
  'enlarged images': 'd1e9e80db08270cb5892cde8736d35606638a89121486d853757d9456ea25e87',
  'reduced images': '268d9e319d053698c6b08c10df5783f61f0c4df672963fe8999d2d6c883ce1ae',
  highlights: 'ba14ddc5b4c294ee5de8cafe0c7824a12148bdcea2d22440aff62869d24ad67c',
  layers: 'f01d453bfc55131f9a3e8c36fe794e11d01dd520f28f74414a386355b946d73c',
  'reduced layers': 'edc06c9b43f799810dec36d72acfa9dadfd5d5264bcd253aad7a9e1d9ec66dfe',
  enlarged: '08d3e361b9a2ba8553ee20174eff4256796b798bb09c59f3da0c058c5f6f53ae',
  reduced: 'de6a0682a744815a2a00c4442aba3aab3ee53930b4ed3700ce45fbef48493a7e',
}
