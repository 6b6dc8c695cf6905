import { expect, test } from 'vitest'
import type { Room } from '../../../client/sdk/index.ts'
import { MAX_LAYERS } from '../../../shared/document/kinds/layer.ts'
import { decodeBmp } from '../../../shared/index.ts'
import { BLUE, CLEAR, doodleAt, expectAgreement, line, pair, RED, sharedServer } from './clients.ts'

const server = sharedServer()
const namesIn = (room: Pick<Room, 'layers'>) => room.layers.map(({ id, name }) => name ?? id)

test('colour goes beneath lines, and an eraser keeps to its layer, in every reader', async () => {
  const { owner, editor, created } = await pair(server())
  const ink = owner.stroke(line(10))
  const layer = editor.layer({ name: 'Colour', below: 'default' })
  editor.setActiveLayer(layer)
  const colour = editor.stroke({ ...line(10, 'blue'), size: 20 })
  editor.stroke({ points: [[90, 10]], size: 30, erase: true })
  await expectAgreement(owner, editor)
  expect([10, 17].flatMap((y) => [50, 90].map((x) => doodleAt(owner, x, y)))).toEqual([RED, RED, BLUE, CLEAR])
  expect([...owner.read({ x: 50, y: 10, width: 1, height: 1 }, { layer }).data]).toEqual(BLUE)
  expect([owner.doodlesAt([50, 10]), owner.authorAt([50, 10])]).toEqual([[ink, colour], owner.author])
  await expect.poll(() => owner.peers[0].layer).toBe(layer)
  const whole = { x: 0, y: 0, ...owner.size }
  const exported = decodeBmp(await server().download(created, 'export.bmp?layer=doodle'))
  expect(exported.data).toEqual(owner.read(whole, { layer: 'doodle' }).data)

  await owner.edit({ targets: ['default'], hidden: true })
  const half = await owner.readScaled({ x: 50, y: 10, width: 2, height: 2 }, { scale: 0.5 })
  expect([[...half.data], owner.doodlesIn()]).toEqual([BLUE, [colour]])
  const history = await owner.history()
  history.seek(history.length - 1)
  expect(doodleAt(history, 50, 10)).toEqual(RED)
})

test('live ink shows on its layer with its blend, as the stored stroke does', async () => {
  const { owner, editor } = await pair(server())
  owner.stroke(line(10))
  const layer = owner.layer({ blend: 'screen', opacity: 0.6, below: 'default' })
  await expectAgreement(owner, editor)
  const corner = (room: Room) => room.read({ x: 0, y: 0, width: 80, height: 30 }, { liveInk: true }).data
  for (const options of [{ layer }, { highlight: true }, { layer, erase: true }]) {
    const before = corner(editor)
    const live = editor.beginStroke({ size: 20, color: 'teal', ...options })
    live.add([50, 10])
    const during = corner(editor)
    expect(during).not.toEqual(before)
    await expect.poll(() => corner(owner)).toEqual(during)
    live.end()
    await expectAgreement(owner, editor)
    expect(corner(owner)).toEqual(during)
  }
})

test('two people who add and move layers at once both keep their work', async () => {
  const { owner, editor } = await pair(server())
  const [a, b] = ['a', 'b'].map((name) => owner.layer({ name }))
  await expectAgreement(owner, editor)
  editor.disconnect()
  await editor.edit({ targets: [b], below: 'default' })
  editor.stroke({ ...line(10), layer: editor.layer({ name: 'theirs' }) })
  await owner.edit({ targets: [a], below: 'default' })
  owner.stroke({ ...line(30, 'blue'), layer: owner.layer({ name: 'mine' }) })
  editor.connect()
  await expectAgreement(owner, editor)
  const names = namesIn(owner)
  expect([names.slice(0, 2).sort(), names.slice(3).sort()]).toEqual([
    ['a', 'b'],
    ['mine', 'theirs'],
  ])
  expect([namesIn(editor), doodleAt(owner, 50, 10), doodleAt(editor, 50, 30)]).toEqual([names, RED, BLUE])
})

test.each(['unknown-layer', 'layer-locked'])(
  'offline work that meets %s is held, and can go elsewhere',
  async (code) => {
    const { owner, editor } = await pair(server())
    const layer = owner.layer()
    await expectAgreement(owner, editor)
    editor.disconnect()
    editor.stroke({ ...line(10), layer })
    editor.stroke(line(30, 'blue'))
    await (code === 'layer-locked' ? owner.edit({ targets: [layer], locked: true }) : owner.clear({ targets: [layer] }))
    await owner.stored()
    editor.connect()
    await expect(editor.stored()).rejects.toMatchObject({ code })
    expect(editor.held).toMatchObject([{ entry: { layer }, error: { code } }])
    expect(() => editor.beginStroke({ layer })).toThrow(expect.objectContaining({ code }))
    await editor.resendHeld({ layer: editor.layer() })
    await expectAgreement(owner, editor)
    expect([editor.held, doodleAt(owner, 50, 10), doodleAt(owner, 50, 30)]).toEqual([[], RED, BLUE])
  },
)

test("deleting a layer is undoable, and taking one back leaves it to others' work", async () => {
  const { owner, editor } = await pair(server())
  const [shared, own] = ['shared', 'own'].map((name) => editor.layer({ name, locked: true }))
  editor.stroke({ ...line(30), layer: own })
  await expectAgreement(owner, editor)
  owner.stroke({ ...line(10), layer: shared })
  owner.clear({ targets: [shared] })
  expect([namesIn(owner), doodleAt(owner, 50, 10)]).toEqual([['default', 'own'], CLEAR])
  owner.undo()
  owner.revert(editor.author)
  await expectAgreement(owner, editor)
  expect([namesIn(editor), editor.layers[1].locked, doodleAt(editor, 50, 10)]).toEqual([
    ['default', 'shared'],
    false,
    RED,
  ])
})

test('bad input is named', async () => {
  const { owner } = await pair(server())
  const failsWith = (code: string) => expect.objectContaining({ code })
  expect(() => owner.layer({ blend: 'dodge' as never })).toThrow(/blend must be one of normal, multiply/)
  expect(() => owner.layer({ below: 'nowhere' })).toThrow(failsWith('unknown-layer'))
  expect(() => owner.setActiveLayer('nowhere')).toThrow(failsWith('unknown-layer'))
  await expect(owner.edit({ targets: ['default'], color: 'red' })).rejects.toThrow(/A layer has no color/)
  while (owner.layers.length < MAX_LAYERS) owner.layer()
  expect(() => owner.layer()).toThrow(failsWith('too-many-layers'))
  await owner.stored()
})
