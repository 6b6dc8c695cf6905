import { expect, test } from 'vitest'
import { collect, enter, line, pair, sharedServer } from './clients.ts'

const server = sharedServer()

test("a client that seldom looks has a resting peer's cursor, however much the others have moved since", async () => {
  const { created, owner, editor } = await pair(server())
  const mover = await enter(server().url, await server().invite(created))
  const witness = await enter(server().url, created)
  await expect.poll(() => [editor, mover].map(({ peers }) => peers.length)).toEqual([3, 3])
  const moves = collect(witness, 'cursor')
  editor.setCursor([7, 7])
  await expect.poll(() => moves.length).toBe(1)
  for (let x = 1; x <= 70; x++) {
    mover.setCursor([x, 0])
    await expect.poll(() => moves.at(-1)?.cursor).toEqual([x, 0])
  }
  mover.stroke(line(10))
  await expect.poll(() => owner.entryCount).toBe(2)
  expect(owner.peers.find(({ author }) => author === editor.author)?.cursor).toEqual([7, 7])
})
