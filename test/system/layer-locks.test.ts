import { expect, test } from 'vitest'
import type { Room } from '../../client/sdk/index.ts'
import { BLENDS } from '../../shared/raster/blend.ts'
import { unpackPoints } from '../../shared/raster/points.ts'
import { collect, enter, expectAgreement, sha256, sharedServer } from '../client/sdk/clients.ts'
import { seeds } from '../shared/raster/drawing.ts'
import { pick, randomStroke } from '../support/random-entries.ts'
import { type Random, seededRandom } from '../support/scribbles.ts'

const server = sharedServer()
const SIZE = { width: 60, height: 40 }

/** Anything that an editor can do to doodles and layers. */
async function act(room: Room, random: Random, steps: number) {
  const layer = () => pick(random, room.layers).id
  const targets = () => room.doodlesIn().filter(() => random() < 0.4)
  const stroke = (options: object) =>
    room.stroke({
      points: unpackPoints(randomStroke(random, SIZE).points).slice(0, 9),
      size: 12,
      layer: layer(),
      ...options,
    })
  const withTargets = (action: (targets: string[]) => unknown) => () => {
    const chosen = targets()
    return chosen.length > 0 && action(chosen)
  }
  const actions = [
    () => stroke({ color: pick(random, ['red', 'teal']) }),
    () => stroke({ softness: 1, highlight: random() < 0.5 }),
    () => stroke({ erase: true }),
    withTargets((targets) => room.edit({ targets, move: [3, 2] })),
    withTargets((targets) => room.edit({ targets, color: 'navy' })),
    withTargets((targets) => room.edit({ targets, layer: layer() })),
    withTargets((targets) => room.duplicate({ targets })),
    withTargets((targets) => room.clear({ targets })),
    () => room.edit({ targets: [layer()], blend: pick(random, BLENDS), opacity: random() }),
    () => (random() < 0.7 ? room.layer({ below: layer() }) : room.clear({ targets: [layer()] })),
    room.undo,
    room.redo,
  ]
  for (let step = 0; step < steps; step++) await pick(random, [...actions, ...actions.slice(0, 3)])()
}

test.each(seeds(Number(process.env.SIMULATION_SEEDS ?? 12)))(
  'seed %i: what is done offline leaves a layer that was locked meanwhile as it is, and none of it goes unreported',
  async (seed) => {
    const random = seededRandom(seed)
    const created = await server().createRoom(undefined, `?width=${SIZE.width}&height=${SIZE.height}`)
    const [owner, editor] = [
      await enter(server().url, created),
      await enter(server().url, await server().invite(created)),
    ]
    owner.layer()
    for (const room of [owner, editor]) {
      await expectAgreement(owner, editor)
      await act(room, random, 20)
    }
    await expectAgreement(owner, editor)
    const stored = collect(owner, 'entries')
    const refused = collect(editor, 'refused')
    const written = collect(editor, 'entries')
    editor.disconnect()
    await act(editor, random, 20)

    const [locked, deleted] = [
      pick(
        random,
        owner.layers.filter(({ author }) => author !== editor.author),
      ).id,
      pick(random, owner.layers).id,
    ]
    if (deleted !== locked) owner.clear({ targets: [deleted] })
    await owner.edit({ targets: [locked], locked: true })
    await owner.stored()
    const look = () => [
      owner.layers.find(({ id }) => id === locked),
      sha256(owner.read({ x: 0, y: 0, ...SIZE }, { layer: locked }).data),
    ]
    const before = look()
    editor.connect()
    await expect.poll(() => editor.status).toMatchObject({ state: 'online', unsent: 0 })
    await expectAgreement(owner, editor)

    expect(look()).toEqual(before)
    const accounted = new Set([...stored.flat(), ...refused].map(({ key }) => key))
    expect(written.flat().filter(({ key }) => !accounted.has(key))).toEqual([])
    expect(refused.filter(({ entry, held }) => entry.kind === 'stroke' && !held)).toEqual([])
  },
)
