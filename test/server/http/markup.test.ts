import { expect, onTestFinished, test } from 'vitest'
import { join } from '../../../client/sdk/index.ts'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { startTestServer } from '../../support/server.ts'

const WORDS = 'The quick brown fox jumps over the lazy dog'
const text = (more = {}) => ({ kind: 'text', text: WORDS, at: [20, 20], size: 16, ...more })
const edit = (more: object) => ({ kind: 'edit', targets: ['t'], ...more })
const ground = { kind: 'shape', shape: 'rectangle', from: [0, 0], to: [300, 200], filled: true, color: '#0000c8' }

async function setUp() {
  const api = await startTestServer()
  const created = await api.createRoom(undefined, '?width=300&height=200')
  const room = await join(api.url, { room: created.id, token: created.token })
  onTestFinished(() => room.close())
  const exported = async (entries: object[], query = '') => {
    const other = await api.createRoom(undefined, '?width=300&height=200')
    await api.addEntries(other, [ground, ...entries])
    const { data, width } = decodeBmp(await api.download(other, `export.bmp${query}`))
    return { data: Buffer.from(data), at: (x, y) => [...data.subarray(4 * (y * width + x), 4 * (y * width + x) + 3)] }
  }
  const expectSame = async (first: object[], second: object[]) =>
    expect((await exported(first)).data.equals((await exported(second)).data)).toBe(true)
  return { api, created, room, exported, expectSame }
}

test('text wraps at a width or the edge only when asked, and bounds and hit tests include its backing', async () => {
  const { room } = await setUp()
  const boundsOf = async (more) => {
    const { x, y, width, height } = room.doodle(
      await room.text({ text: WORDS, at: [20, 20], size: 16, ...more }),
    ).bounds
    return { x, y, right: x + width, height }
  }
  expect((await boundsOf({})).right).toBeGreaterThan(300)
  expect((await boundsOf({ bold: true })).right).toBeGreaterThan((await boundsOf({})).right)
  expect((await boundsOf({ wrap: true })).right).toSatisfy((right) => right > 240 && right <= 300)
  expect((await boundsOf({ wrap: true, width: 100 })).right).toSatisfy((right) => right > 90 && right <= 120)
  expect(room.doodlesAt([16, 30])).toEqual([])
  expect(await boundsOf({ wrap: true, backing: true })).toMatchObject({ x: 14, y: 18, height: 44 })
  expect(room.doodlesAt([16, 30])).toHaveLength(1)
})

test('edits keep the width, bold and backing, and can change them', async () => {
  const { room, expectSame } = await setUp()
  const style = { width: 120, bold: true, backing: 'navy' }
  const first = text({ key: 't', ...style })
  await expectSame(
    [first, edit({ move: [5, 7] }), edit({ text: `${WORDS}!` })],
    [text({ ...style, at: [25, 27], text: `${WORDS}!` })],
  )
  await expectSame([first, edit({ scale: 1.5, about: [20, 20] })], [text({ ...style, size: 24, width: 180 })])
  await expectSame([first, edit({ scale: [2, 1], about: [20, 20] })], [text({ ...style, width: 240 })])
  await expectSame([first, edit({ wrap: false, bold: false, backing: false })], [text()])
  await expectSame([text({ key: 't' }), edit({ move: [90, 0], wrap: true })], [text({ at: [110, 20], wrap: true })])

  const key = await room.text({ text: 'Two words', at: [0, 0], wrap: true, backing: true })
  await room.edit({ targets: [key], scale: [0.7, 1] })
  expect(room.doodle(key)).toMatchObject({ size: 24, backing: true, bounds: { height: 68 } })
})

test('a backing follows the colour, fades with the text as one, and is sharp in a larger export', async () => {
  const { exported } = await setUp()
  const block = text({ key: 't', text: '█', size: 40, color: '#fff', backing: true })
  const [plate, ink] = [
    [10, 40],
    [30, 45],
  ] as const
  expect((await exported([block])).at(...plate)).toEqual([0x1d, 0x1b, 0x20])
  expect((await exported([block, edit({ color: '#000' })])).at(...plate)).toEqual([255, 255, 255])
  expect((await exported([block, edit({ opacity: 0.4 })])).at(...ink)).toEqual([102, 102, 222])
  const large = await exported([block], '?width=1200')
  expect([large.at(23, 160), large.at(24, 160)]).toEqual([
    [0, 0, 200],
    [0x1d, 0x1b, 0x20],
  ])
})

test('steps count on from the highest that shows, whoever placed it', async () => {
  const { api, created, room, exported } = await setUp()
  const step = async (more = {}) => room.doodle(await room.step({ at: [50, 50], ...more }))
  const [one, two] = await Promise.all([step(), step()])
  expect([one.text, two.text]).toEqual(['1', '2'])
  expect(one).toMatchObject({ step: true, at: [50, 50], bounds: { x: 29, y: 29, width: 42, height: 42 } })
  room.undo()
  expect((await step()).text).toBe('2')
  await api.addEntries(await api.invite(created), [
    { kind: 'step', at: [9, 9] },
    { kind: 'step', at: [9, 9] },
  ])
  const five = await step()
  expect(five.text).toBe('5')
  room.clear({ targets: [five.key] })
  expect((await step()).text).toBe('5')
  await room.edit({ targets: [one.key], text: '120' })
  expect((await step()).text).toBe('121')
  expect((await step({ number: 7 })).text).toBe('7')
  const recoloured = await exported([{ kind: 'step', key: 't', at: [50, 50] }, edit({ color: 'red' })])
  expect(recoloured.at(33, 50)).toEqual([255, 0, 0])

  const refusal = (words: string) => ({ code: 'invalid-entry', message: expect.stringContaining(words) })
  await expect(step({ number: 1.5 })).rejects.toMatchObject(refusal("step's number"))
  await expect(room.edit({ targets: [one.key], width: 9 })).rejects.toMatchObject(refusal('A step has no width'))
  for (const [name, value] of Object.entries({ width: -1, wrap: 'yes', bold: 1, backing: 'plaid' })) {
    await expect(room.text({ text: 'a', at: [0, 0], [name]: value })).rejects.toMatchObject(refusal(`${name} must be`))
  }
})
