import { expect, test } from 'vitest'
import { decodeBmp } from '../../../shared/index.ts'
import { cut } from '../../../shared/raster/cut.ts'
import { enter, hashOf, sha256 } from '../../client/sdk/clients.ts'
import { scratchFolder, startTestServer } from '../../support/server.ts'
import { storedEntries } from '../../system/pictures.ts'
import { BOX, filesWithSecret, holdsSecret, redactedPixels, SIZE, samePixels, secretImage } from './secrets.ts'

const boxAt = (x: number, y: number) => [x, y, SIZE.width, SIZE.height] as const
const secretAt = (x: number, y: number) => [BOX[0] + x, BOX[1] + y, BOX[2], BOX[3]] as const

async function setUp() {
  const api = await startTestServer()
  const room = await api.createRoom(undefined, '?width=500&height=400')
  const { token } = room
  const upload = async (body) => (await api.json('POST', `/rooms/${room.id}/images`, { token, body })).image
  const redact = (box) => api.json('POST', `/rooms/${room.id}/redactions`, { token, json: { box } })
  /** Of all the answers that have pixels, those that hold the secret. */
  const leaks = async (image: string) => {
    const steps = Array.from({ length: (await api.info(room)).entries }, (_, at) => `export.bmp?upto=${at + 1}`)
    const found = []
    for (const path of ['archive', `images/${image}`, `images/${image}/tiles/0/0/0.png`, ...steps]) {
      const response = await api.request('GET', `/rooms/${room.id}/${path}`, room)
      if (await holdsSecret(new Uint8Array(await response.arrayBuffer()))) found.push(path)
    }
    return [...found, ...(await filesWithSecret(api.data))]
  }
  return { api, room, upload, redact, leaks, image: await upload(secretImage()) }
}

test('an image loses what ever lay under the box, and so do its copies and the mosaics made of it elsewhere', async () => {
  const { api, room, upload, redact, leaks, image } = await setUp()
  await upload(secretImage(2))
  await api.addEntries(room, [
    { kind: 'image', image, box: boxAt(0, 0), key: 'image' },
    { kind: 'pixelate', box: [20, 20, 160, 60], cell: 10, key: 'before' },
    { kind: 'edit', targets: ['image'], move: [250, 0] },
    { kind: 'pixelate', box: [270, 20, 160, 60], cell: 10, key: 'under' },
    { kind: 'edit', targets: ['under'], move: [0, 300] },
    { kind: 'duplicate', targets: ['image'], move: [-250, 250] },
    { kind: 'clear', targets: ['image'] },
  ])
  expect(await leaks(image)).toEqual(expect.arrayContaining(['archive', 'export.bmp?upto=2', image]))
  const before = await storedEntries(api, room)

  await redact(secretAt(250, 0))
  expect(await leaks(image)).toEqual([])
  const shown = decodeBmp(await api.download(room, 'export.bmp'))
  expect(sha256(cut(shown, { x: 0, y: 250, ...SIZE }).data)).toBe(sha256(redactedPixels().data))
  const after = await storedEntries(api, room)
  expect(JSON.stringify([...after])).not.toContain(image)
  const isCovered = (cell: number) => cell % 16 >= 2 && cell % 16 < 14 && cell >= 16 && cell < 80
  for (const key of ['before', 'under']) {
    const [was, is] = [before, after].map((entries) => Array.from<number>(Reflect.get(entries.get(key), 'cells')))
    expect(is, key).toEqual(was.map((value, at) => (isCovered(Math.floor(at / 3)) ? 0 : value)))
  }
})

test.each([
  ['rotated', { rotate: 30 }, [135, 100, 130, 100]],
  ['shrunk and turned', { rotate: 90, scale: 0.5 }, [190, 120, 20, 60]],
])('the box is followed into an image that is %s, whose corners stay', async (_, edit, box) => {
  const { api, room, redact, leaks, image } = await setUp()
  await api.addEntries(room, [
    { kind: 'image', image, box: boxAt(300, 280), key: 'image' },
    { kind: 'edit', targets: ['image'], ...edit, about: [400, 330], move: [-200, -180] },
  ])
  await redact(box)
  expect(await leaks(image)).toEqual([])
  const [was, is] = [secretImage(), await api.download(room, `images/${image}`)].map((file) => decodeBmp(file))
  for (const [x, y] of [
    [0, 0],
    [190, 110],
  ]) {
    expect(cut(is, { x, y, width: 10, height: 10 })).toEqual(cut(was, { x, y, width: 10, height: 10 }))
  }
})

test('a file that was a base and is placed instead costs no mosaic that was drawn elsewhere since', async () => {
  const { api, room, redact, leaks, image } = await setUp()
  await api.json('PUT', `/rooms/${room.id}/base`, { token: room.token, body: secretImage() })
  await api.addEntries(room, [
    { kind: 'undo' },
    { kind: 'image', image, box: boxAt(0, 0) },
    { kind: 'pixelate', box: [250, 140, 100, 60], key: 'mosaic' },
  ])
  const before = (await storedEntries(api, room)).get('mosaic')
  await redact(BOX)
  expect(await leaks(image)).toEqual([])
  expect((await storedEntries(api, room)).get('mosaic')).toEqual(before)
})

test('an image that lies wholly inside goes, with its file', async () => {
  const { api, room, redact, leaks, image } = await setUp()
  await api.addEntries(room, [{ kind: 'image', image, box: boxAt(10, 10), key: 'image' }])
  await redact([0, 0, 300, 200])
  expect(await leaks(image)).toEqual([])
  expect((await storedEntries(api, room)).get('image').kind).toBe('erased')
  expect(await api.failure('GET', `/rooms/${room.id}/images/${image}`, room)).toMatchObject({ code: 'not-found' })
})

test('the SDK drops its tiles of a placed image, and a copy that was made offline gets the redacted one', async () => {
  const { api, room, image } = await setUp()
  const { keys } = await api.addEntries(room, [{ kind: 'image', image, box: boxAt(0, 0) }])
  const devices = [scratchFolder(), scratchFolder()]
  const [owner, away] = await Promise.all(devices.map((offline) => enter(api.url, room, { offline })))
  const errors = []
  for (const client of [owner, away]) {
    for (const event of ['error', 'refused'] as const) client.on(event, (error) => errors.push(error))
    await client.pixels()
  }
  for (const device of devices) await expect.poll(async () => (await filesWithSecret(device)).length).toBe(1)
  away.disconnect()
  const [copy] = away.duplicate({ targets: keys, move: [250, 250] })

  await owner.redact({ box: BOX })
  away.connect()
  await away.stored()
  const { pixelHash } = await owner.save()
  await expect.poll(() => Promise.all([owner, away].map(hashOf))).toEqual([pixelHash, pixelHash])
  const stored = Reflect.get((await storedEntries(api, room)).get(copy), 'image')
  expect(stored).not.toBe(image)
  expect(samePixels(await api.download(room, `images/${stored}`), redactedPixels())).toBe(true)
  for (const device of devices) await expect.poll(() => filesWithSecret(device)).toEqual([])
  expect(errors).toEqual([])
})
