import { expect, onTestFinished, test, vi } from 'vitest'
import { BroadcastTimer } from '../../../server/rooms/pacing.ts'
import { shuttingDown } from '../../../server/rooms/rooms.ts'
import { createItem, writeUpdate } from '../../../shared/document/update.ts'
import { scribbles } from '../../support/scribbles.ts'
import { startTestServer } from '../../support/server.ts'

/** `draw` submits an update with the next so many strokes of one writer. */
async function openRoom() {
  const api = await startTestServer()
  const { id } = await api.createRoom()
  const { room, release } = await api.services.rooms.acquire(id)
  onTestFinished(release)
  const sender = { room: id, author: 'a', role: 'editor' } as const
  const items = scribbles(1200, { size: { width: 150, height: 100 }, clock: 1, author: 'a' }).map(
    ({ key, entry }, offset) => createItem(1, offset, key, entry),
  )
  const send = (update: Uint8Array) => room.submit({ sender, update })
  const draw = (count: number) => send(writeUpdate(items.splice(0, count)))
  const stored = async () => ((await api.services.storage.room(id))?.entries ?? 0) - 1
  return { room, send, draw, stored }
}

test.each([1, 150, 1100])('an update of %d strokes waits for its turn to commit only once', async (count) => {
  const { draw, stored } = await openRoom()
  const requests = vi.spyOn(BroadcastTimer.prototype, 'request')
  await draw(count)
  expect([requests.mock.calls.length, await stored()]).toEqual([1, count])
})

test('short and long updates that arrive together keep their order, and a malformed one fails alone', async () => {
  const { send, draw, stored } = await openRoom()
  const outcomes = await Promise.allSettled([draw(1), send(Uint8Array.of(9)), draw(2), draw(1100), draw(3)])
  expect(outcomes.map((outcome) => ('reason' in outcome ? outcome.reason.code : 'stored'))).toEqual([
    'stored',
    'malformed-update',
    'stored',
    'stored',
    'stored',
  ])
  expect(await stored()).toBe(1106)
})

test('a room that closes stores the updates that it has not yet parsed', async () => {
  const { room, draw, stored } = await openRoom()
  const drawn = Promise.all([draw(1), draw(2)])
  await room.close(shuttingDown())
  expect(await stored()).toBe(3)
  await drawn
})
