/** A finger drags the history slider back and forth in a crowded room, on a phone's screen with no throttling. */
import assert from 'node:assert/strict'
import { createRoom } from 'codoodle/client'
import type { Bench } from '../harness/bench.ts'
import { count, duration, figure } from '../harness/report.ts'
import { startCodoodle, withServer } from '../harness/servers.ts'
import { fillRoom } from '../load/history.ts'
import { PHOTO_SIZES, type Phone, SMOKE_SIZES, withPhone } from '../phone/phone.ts'
import { makePhoto } from '../phone/photo.ts'

const FRAME_MS = 1000 / 60
const DRAG_MS = 4000

/** As text, because the TypeScript loader adds helpers to functions. */
const RECORD_FRAMES = `
  globalThis.frameTimes = []
  globalThis.positions = new Set()
  requestAnimationFrame(function note(time) {
    frameTimes.push(time)
    positions.add(document.querySelector('codoodle-editor').shadowRoot.querySelector('.history-bar input').value)
    requestAnimationFrame(note)
  })`
const TIME_TO_PAINT = `new Promise((resolve) => {
  const startedAt = performance.now()
  const check = () => document.querySelector('codoodle-editor').shadowRoot.querySelector('.picture[aria-busy=false]')
    ? resolve(performance.now() - startedAt)
    : requestAnimationFrame(check)
  check()
})`

export async function run(bench: Bench) {
  const strokes = bench.size(30_000, 1000)
  const sizes = bench.size(PHOTO_SIZES, SMOKE_SIZES)
  await withServer(startCodoodle(bench), async (server) => {
    const rooms = []
    for (const size of sizes) {
      const { id, url } = await createRoom(server.url, { image: await makePhoto(size) })
      await fillRoom(server, id, strokes)
      rooms.push({ name: size.name, url })
    }
    const results = await bench.compare(rooms, ({ url }) =>
      withPhone(bench, 1, async (phone) => {
        await openHistory(phone, url)
        await server.idle()
        return scrub(phone)
      }),
    )
    for (const [index, { dropped, settleMs }] of results.entries()) {
      bench.report({
        work: `Dragging the history slider among ${count(strokes)} strokes, ${sizes[index].name}`,
        ours: `${figure(100 * dropped)}% of frames dropped; all is painted ${duration(settleMs)} after the drag`,
        target: '< 10%',
        met: dropped < 0.1,
      })
    }
  })
}

async function openHistory({ page, painted }: Phone, url: string) {
  await page.goto(url)
  await page.getByText('Stored', { exact: true }).waitFor({ state: 'attached' })
  await page.getByRole('button', { name: 'Menu', exact: true }).tap()
  await page.getByRole('menuitem', { name: /history/ }).tap()
  await page.getByRole('slider', { name: 'History' }).waitFor()
  await painted()
}

/** From the end to the start, to the end again, and back to the middle. */
async function scrub({ page, drag }: Phone) {
  const box = await page.getByRole('slider', { name: 'History' }).boundingBox()
  assert.ok(box)
  await page.evaluate(RECORD_FRAMES)
  const along = (done: number) => Math.abs(((2.5 * done) % 2) - 1)
  await drag(DRAG_MS, (done) => [[box.x + 8 + (box.width - 16) * along(done), box.y + box.height / 2]])
  const [times, positions, settleMs] = await page.evaluate<[number[], number, number]>(
    `Promise.all([[...frameTimes], positions.size, ${TIME_TO_PAINT}])`,
  )
  assert.ok(positions > 20, `The slider took only ${positions} positions.`)
  const due = Math.round((times[times.length - 1] - times[0]) / FRAME_MS)
  return { dropped: Math.max(0, 1 - (times.length - 1) / due), settleMs }
}
