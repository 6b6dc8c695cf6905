import { describe, expect, test } from 'vitest'
import { makePreviewCache } from '../../../server/render/make-preview.ts'
import { extendPreview, readPreviewCache } from '../../../server/render/preview-cache.ts'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { timelineOf } from '../../../shared/document/timeline.ts'
import { writePreview } from '../../../shared/protocol/preview.ts'
import { cut } from '../../../shared/raster/cut.ts'
import { Replay } from '../../../shared/replay/replay.ts'
import { readPreview } from '../../support/preview.ts'
import { seededRandom } from '../../support/scribbles.ts'
import { gradient, sha256, TestRoom } from './rooms.ts'

const AUTHORS = ['artist', 'guest', 'owner']
const RECENT = 12

/** Adds entries that are often late, and that name any key: old, new, of the wrong kind or still to come. */
function addAtRandom(room: TestRoom, random: () => number) {
  const below = (count: number) => Math.floor(random() * count)
  const count = room.entries.length
  const key = () => `k${random() < 0.8 ? count + 2 - below(RECENT) : below(count)}`
  const layers = room.entries.flatMap(({ key, entry }) => (entry.kind === 'layer' ? key : []))
  const layer = () => layers[below(layers.length + 1)]
  const stroke = () => ({ ...room.line([[below(70), below(20)]], below(2 ** 24) * 256 + 160, 12), layer: layer() })
  const choices = [
    ...Array(6).fill(stroke),
    ...Array(2).fill(() => ({ ...stroke(), continues: key() })),
    ...Array(4).fill(() => ({ kind: random() < 0.6 ? 'undo' : 'redo', target: key() })),
    () => ({ ...stroke(), erase: true }),
    () => ({ ...stroke(), highlight: true }),
    () => ({ kind: 'layer', blend: 'overlay', below: layer() }),
    () => ({ kind: 'layer-edit', targets: [layer() ?? 'default'], opacity: 0.5, hidden: random() < 0.3 }),
    () => ({ kind: 'clear', targets: [key(), key()], layers: random() < 0.3 ? layers.slice(-1) : undefined }),
    () => ({ kind: 'crop', frame: [70, 20], box: [below(30), below(9), 40, 11] }),
    () => ({ kind: 'turn', orientation: 1 + below(8) }),
    () => ({ kind: 'revert', member: AUTHORS[below(3)] }),
    () => ({ kind: 'filter', filter: random() < 0.5 ? 'invert' : 'brightness', amount: 30 }),
  ]
  const clock = Math.max(2, count + 1 - (random() < 0.4 ? below(RECENT + 4) : 0))
  if (random() < 0.02) room.setBase(gradient(60 + below(20), 20, { blue: below(255) }), 'other.bmp')
  else room.add(choices[below(choices.length)](), { author: AUTHORS[below(3)], clock })
}

test.for([1, 301, 601, 901, 1201])(
  'an extended cache gives the picture of a full replay, from seed %i',
  async (first) => {
    let extensions = 0
    for (let seed = first; seed < first + 300; seed++) {
      const random = seededRandom(seed)
      const room = new TestRoom(gradient(70, 20))
      while (room.entries.length < 40) addAtRandom(room, random)
      const cache = readPreviewCache((await makePreviewCache({ update: room.update() }, room.source(), RECENT)).bytes)
      for (let preview = extendPreview(cache, []); preview; preview = extendPreview(cache, room.entries.slice(40))) {
        const { backdrop, entries } = await readPreview(writePreview(preview))
        const replay = new Replay({ backdrop })
        replay.add(entries)
        expect(sha256(room.flatten(replay).data), `seed ${seed}`).toBe(sha256(room.pixels().data))
        expect(replay.timeline.projection()).toEqual(timelineOf(room.entries).projection())
        if (room.entries.length > 40) extensions++
        addAtRandom(room, random)
      }
    }
    expect(extensions).toBeGreaterThan(100)
  },
)

test('an old placed image is painted into the backdrop, and a recent one stays an entry', async () => {
  const room = new TestRoom(gradient(70, 20))
  const logo = gradient(30, 10, { blue: 7 })
  room.images.set(sha256(logo), logo)
  for (const x of [2, 36]) {
    room.add({
      kind: 'image',
      frame: [70, 20],
      color: 255,
      image: sha256(logo),
      width: 30,
      height: 10,
      box: [x, 5, 30, 10],
    })
  }
  const { preview } = readPreviewCache((await makePreviewCache({ update: room.update() }, room.source(), 1)).bytes)
  const { backdrop, entries } = await readPreview(writePreview(preview))
  expect(entries.map(({ key }) => key)).toEqual(['k0', 'k2'])
  const replay = new Replay({ backdrop })
  replay.add(entries.slice(0, 1))
  expect(cut(room.flatten(replay), { x: 2, y: 5, width: 30, height: 10 })).toEqual(decodeBmp(logo))
})

test('costly recent doodles go into the backdrop', async () => {
  const room = new TestRoom(gradient(70, 20))
  const box = { kind: 'shape', shape: 'rectangle', frame: [70, 20], color: 0x80, size: 1, filled: true } as const
  for (let count = 0; count < 100; count++) room.add({ ...box, from: [0, 0], to: [70, 20] })
  expect(
    readPreviewCache((await makePreviewCache({ update: room.update() }, room.source())).bytes).preview.entries.length,
  ).toBeLessThan(20)
})

describe('reading a preview', async () => {
  const room = new TestRoom(gradient(70, 20))
  room.scribble(4)
  const bytes = writePreview(
    readPreviewCache((await makePreviewCache({ update: room.update() }, room.source(), 2)).bytes).preview,
  )

  test('one cut short anywhere is refused by name', async () => {
    for (let length = 0; length < bytes.length; length++) {
      await expect(readPreview(bytes.slice(0, length))).rejects.toMatchObject({ code: 'malformed-message' })
    }
  })

  test('a newer format is refused by name', async () => {
    await expect(readPreview(Uint8Array.of(3, ...bytes.slice(1)))).rejects.toMatchObject({ code: 'newer-format' })
  })

  test('a DecompressionStream gives the same tiles as zlib', async () => {
    const inflate = async (deflated: Uint8Array) => {
      const stream = new Blob([deflated.slice()]).stream().pipeThrough(new DecompressionStream('deflate'))
      return new Uint8Array(await new Response(stream).arrayBuffer())
    }
    expect(await readPreview(bytes, inflate)).toEqual(await readPreview(bytes))
  })
})
