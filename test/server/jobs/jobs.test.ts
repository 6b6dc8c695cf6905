import { expect, onTestFinished, test, vi } from 'vitest'
import { join } from '../../../client/sdk/index.ts'
import { JOB_RULES } from '../../../server/jobs/job-rules.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { startTestServer } from '../../support/server.ts'

const SMALL = '?width=100&height=100'
const SAVE_BYTES = 30_054
const dot = (x: number) => [{ kind: 'stroke', points: [[x, 50]] }]
const NO_SPACE = { code: 'room-full', message: expect.stringMatching(/roomJobBytes.*Delete some/) }

/** Renders in the `stuck` rooms never get their image, so they end only if they are stopped. */
async function serverWithStuckRenders() {
  const faults = faultyStorage()
  const api = await startTestServer(faults)
  const stuck = [await api.createRoom(undefined, SMALL), await api.createRoom(undefined, SMALL)]
  const rendering = new Set<unknown>()
  await expect.poll(() => api.services.renderer.waiting).toBe(0)
  faults.intercept('readFile', (real, room) =>
    stuck.some(({ id }) => id === room) ? new Promise(() => rendering.add(room)) : real(),
  )
  const timelapse = (room) => api.json('POST', `/rooms/${room.id}/timelapses`, { token: room.token, json: {} })
  return { api, stuck, rendering, timelapse }
}

test("four timelapses in two rooms do not hold up a third room's save", async () => {
  const { api, stuck, rendering, timelapse } = await serverWithStuckRenders()
  for (const room of [...stuck, ...stuck]) await timelapse(room)
  await expect.poll(() => rendering.size).toBeGreaterThan(0)
  expect(await api.save(await api.createRoom(undefined, SMALL))).toMatchObject({ status: 'done' })
})

test.each(['job', 'room'])('deleting the %s stops a render', async (what) => {
  const { api, stuck, rendering, timelapse } = await serverWithStuckRenders()
  const [room] = stuck
  const { id } = await timelapse(room)
  await expect.poll(() => rendering.size).toBe(1)
  await api.request('DELETE', `/rooms/${room.id}${what === 'job' ? `/timelapses/${id}` : ''}`, room)
  await expect.poll(() => api.services.renderer.waiting).toBe(0)
})

test('a save that never fits on the disk is given up, and save() rejects by name', async () => {
  const quick = { ...JOB_RULES.save, delaySeconds: 0.001 }
  vi.spyOn(JOB_RULES, 'save', 'get').mockReturnValue(quick)
  const faults = faultyStorage()
  const api = await startTestServer(faults)
  const { id, token } = await api.createRoom(undefined, SMALL)
  const room = await join(api.url, { room: id, token })
  onTestFinished(() => room.close())
  faults.fail('putFile')
  await expect(room.save()).rejects.toMatchObject({
    code: 'storage-failed',
    message: expect.stringContaining('6 tries'),
  })
  faults.mend()
  expect(await room.save()).toMatchObject({ status: 'done' })
})

test('results have a limit of their own, which an unchanged picture never meets and a deletion frees', async () => {
  const api = await startTestServer({ limits: { roomJobBytes: 2 * SAVE_BYTES + 10 } })
  const room = await api.createRoom(undefined, SMALL)
  const [path, { token }] = [`/rooms/${room.id}`, room]
  const first = await api.save(room)
  await api.addEntries(room, dot(10))
  const repeats = await Promise.all([1, 2, 3, 4].map(() => api.save(room)))
  expect([...repeats, await api.save(room)]).toMatchObject(Array(5).fill({ status: 'done', bytes: SAVE_BYTES }))

  await api.addEntries(room, dot(50))
  expect(await api.failure('POST', `${path}/saves`, room)).toMatchObject({ status: 409, ...NO_SPACE })
  const { id } = await api.json('POST', `${path}/timelapses`, { token, json: {} })
  expect(await api.json('GET', `${path}/timelapses/${id}?wait=30`, room)).toMatchObject({ error: NO_SPACE })
  expect(await api.json('GET', `${path}/saves`, room)).toHaveLength(6)

  await api.request('DELETE', `${path}/saves/${first.id}`, room)
  expect(await api.save(room)).toMatchObject({ status: 'done' })
})
