import { expect, test } from 'vitest'
import { packPoints } from '../../../shared/raster/points.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { storeUnchecked } from '../../support/later-release.ts'
import { scratchFolder, startTestServer } from '../../support/server.ts'
import { collect, doodleAt, enter, line, openRoom, RED } from './clients.ts'

const brush = { frame: [500, 430], color: 0xff0000ff, size: 8 }

test.each([
  ['kind', { kind: 'sticker', box: [1, 2, 3, 4] }],
  ['field', { kind: 'stroke', ...brush, points: packPoints(line(90).points), glitter: true }],
  ['value', { kind: 'shape', ...brush, shape: 'star', from: [200, 200], to: [300, 300] }],
])(
  'an unknown %s is announced to every listener, also from the offline store, and drawing goes on',
  async (_, later) => {
    const api = await startTestServer()
    const created = await api.createRoom()
    const options = { offline: scratchFolder() }
    const room = await enter(api.url, created, options)
    const early = collect(room, 'outdated')
    room.stroke(line(10))
    await room.stored()
    expect(room.outdated).toBe(false)

    await storeUnchecked(api, room.id, later)
    await expect.poll(() => room.outdated).toBe(true)
    const late = collect(room, 'outdated')
    room.stroke(line(30))
    await room.stored()
    expect([early, late]).toMatchObject([[{ code: 'client-outdated' }], [{ code: 'client-outdated' }]])
    expect([10, 30].map((y) => doodleAt(room, 50, y))).toEqual([RED, RED])
    await room.close()

    await api.stop()
    const away = openRoom(api.url, created, options)
    await away.ready
    expect([away.outdated, doodleAt(away, 50, 30)]).toEqual([true, RED])
  },
)

test("an unknown entry in a big room's preview is announced before the document is here", async () => {
  const faults = faultyStorage()
  const api = await startTestServer(faults)
  const created = await api.createRoom()
  await api.addEntries(created, Array(5000).fill({ kind: 'stroke', points: [[5, 5]] }))
  await storeUnchecked(api, created.id, { kind: 'filter', filter: 'sepia' })
  await api.download(created, 'preview')
  await api.restart()
  const loading = faults.hold('readLog')
  const room = openRoom(api.url, created)
  await room.ready
  const seen = [room.status.state, room.outdated]
  faults.mend()
  loading.release()
  expect(seen).toEqual(['connecting', true])
})
