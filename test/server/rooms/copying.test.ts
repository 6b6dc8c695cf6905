import { expect, test, vi } from 'vitest'
import { concatPaced } from '../../../server/rooms/pacing.ts'
import { createItem, writeUpdate } from '../../../shared/document/update.ts'
import { packPoints } from '../../../shared/raster/points.ts'
import { startTestServer } from '../../support/server.ts'
import { bytesOf } from '../storage/records.ts'

const MEGABYTE = 1024 * 1024

test('parts are joined exactly, wherever a pause falls in them', async () => {
  const parts = [3, 0, MEGABYTE - 3, 1, 2.5 * MEGABYTE, 7].map((size) => bytesOf(String(size), size))
  expect(Buffer.concat(parts).equals(await concatPaced(parts))).toBe(true)
})

/** The most bytes that this thread copies from one array to another between two ticks of the event loop. */
async function mostCopiedInATick(work: () => Promise<unknown>) {
  const prototype = Object.getPrototypeOf(Uint8Array.prototype)
  const { set } = prototype
  let [copied, most] = [0, 0]
  const spy = vi.spyOn(prototype, 'set').mockImplementation(function (from: Uint8Array, at) {
    copied += from.length
    most = Math.max(most, copied)
    set.call(this, from, at)
  })
  const tick = () => {
    copied = 0
    timer = setImmediate(tick)
  }
  let timer = setImmediate(tick)
  await work().finally(() => clearImmediate(timer))
  spy.mockRestore()
  return most
}

test('no work on a room copies its log in one tick of the event loop, whether it is open or not', async () => {
  const api = await startTestServer()
  const room = await api.createRoom(undefined, '?width=32&height=32')
  // Long keys make a big log of entries that are quick to draw.
  const dot = {
    kind: 'stroke',
    author: room.author,
    frame: [32, 32],
    color: 255,
    size: 1,
    points: packPoints([[1, 1]]),
  }
  const items = Array.from({ length: 5000 }, (_, at) =>
    createItem(7, at, String(at).padEnd(1600), { ...dot, clock: at + 2 }),
  )
  for (let at = 0; at < items.length; at += 500) {
    const update = writeUpdate(items.slice(at, at + 500))
    await api.services.storage.append(room.id, 0, { start: at + 1, end: at + 501, update })
  }
  await api.restart()
  const exporting = () => api.download(room, 'export.bmp')
  const most = { closedExport: await mostCopiedInATick(exporting) }
  const handle = await api.services.rooms.acquire(room.id)
  const work = {
    export: exporting,
    preview: () => api.download(room, 'preview'),
    archive: () =>
      api.request('GET', `/rooms/${room.id}/archive`, room).then(({ body }) => body.pipeTo(new WritableStream())),
    save: () => api.save(room),
    fill: () => api.addEntries(room, [{ kind: 'fill', at: [9, 9] }]),
    survey: () => api.addEntries(room, [{ kind: 'undo' }]),
  }
  for (const [name, run] of Object.entries(work)) most[name] = await mostCopiedInATick(run)
  handle.release()
  // At least one record of the log shows that the copy was seen at all.
  expect(Object.entries(most).filter(([, bytes]) => bytes < 500 * 1600 || bytes > 3 * MEGABYTE)).toEqual([])
})
