import { expect, test } from 'vitest'
import { BLUE, CLEAR, doodleAt, expectAgreement, hashOf, line, pair, RED, sharedServer } from './clients.ts'

const server = sharedServer()

test('a move made offline and a recolouring made meanwhile both hold, here, there and in the save', async () => {
  const { owner, editor } = await pair(server())
  const targets = [owner.stroke(line(50))]
  await expectAgreement(owner, editor)
  editor.disconnect()
  void editor.edit({ targets, move: [0, 100] })
  expect([doodleAt(editor, 50, 50), doodleAt(editor, 50, 150)]).toEqual([CLEAR, RED])
  await owner.edit({ targets, color: 'blue' })
  editor.connect()
  await expectAgreement(owner, editor)
  expect([doodleAt(owner, 50, 50), doodleAt(owner, 50, 150)]).toEqual([CLEAR, BLUE])
  expect((await owner.save()).pixelHash).toBe(await hashOf(editor))
})

test('a text is retyped, duplicated and deleted, and each is one step of undo', async () => {
  const { owner, editor } = await pair(server())
  const targets = [await editor.text({ text: 'Helo', at: [20, 20] }), editor.stroke(line(90))]
  const steps = [
    () => editor.edit({ targets: targets.slice(0, 1), text: 'Hello' }),
    () => editor.edit({ targets, scale: 1.5 }),
    () => editor.duplicate({ targets }),
    () => editor.clear({ targets }),
  ]
  const hashes: string[] = []
  for (const step of steps) {
    hashes.push(await hashOf(editor))
    await step()
  }
  expect(new Set([...hashes, await hashOf(editor)]).size).toBe(5)
  await expectAgreement(owner, editor)
  for (const hash of hashes.toReversed()) {
    editor.undo()
    expect(await hashOf(editor)).toBe(hash)
  }
})

test('a bad edit is rejected here, and nothing is written', async () => {
  const { editor } = await pair(server())
  const points = Array.from({ length: 9000 }, (_, at) => [-9000 + 500 * (at % 2), 9])
  const targets = [editor.stroke({ points })]
  await expect(editor.edit({ targets: ['none'], move: [1, 1] })).rejects.toMatchObject({ code: 'invalid-entry' })
  await expect(editor.edit({ targets, move: [9000, 0] })).rejects.toMatchObject({ code: 'entry-too-costly' })
  expect(editor.entryCount).toBe(2)
})
