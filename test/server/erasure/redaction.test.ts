import sharp from 'sharp'
import { describe, expect, onTestFinished, test } from 'vitest'
import { parseHeader } from '../../../shared/bmp/header.ts'
import { decodeBmp, flatten } from '../../../shared/index.ts'
import { unpackMask } from '../../../shared/raster/mask.ts'
import { enter, hashOf, sha256 } from '../../client/sdk/clients.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { scratchFolder, startTestServer } from '../../support/server.ts'
import { stockClient } from '../../support/stock-client.ts'
import {
  BOX,
  filesWithSecret,
  holdsSecret,
  PASSWORD,
  passwordText,
  redactedPixels,
  samePixels,
  secretImage,
} from './secrets.ts'

const line = (y, from = 50, to = 100) => ({
  kind: 'stroke',
  color: '#ff0000',
  points: [
    [from, y],
    [to, y],
  ],
})
const redact = (api, { id, token }, box: unknown = BOX) =>
  api.json('POST', `/rooms/${id}/redactions`, { token, json: { box } })

async function joinStock(api, pass) {
  const client = stockClient(api.url, pass)
  onTestFinished(() => client.close())
  await client.synced()
  return client
}

async function entriesOf(api, pass) {
  const client = await joinStock(api, pass)
  const entries = client.entries.toJSON()
  client.provider.destroy()
  return entries
}

async function timelapse(api, room) {
  const { id } = await api.json('POST', `/rooms/${room.id}/timelapses`, { token: room.token, json: { frames: 2 } })
  return api.json('GET', `/rooms/${room.id}/timelapses/${id}?wait=30`, room)
}

test('the covered bytes are in no answer, archive or file, in any base that the room has had', async () => {
  const api = await startTestServer()
  const first = Buffer.concat([secretImage(1, { gap: 8 }), Buffer.from(PASSWORD)])
  const second = secretImage(2, { topDown: true, density: { x: 11811, y: 5906 } })
  const room = await api.createRoom(first)
  await api.addEntries(room, [passwordText])
  await api.json('PUT', `/rooms/${room.id}/base`, { token: room.token, body: second })
  const [save, animation] = [await api.save(room), await timelapse(api, room)]
  await api.addEntries(room, [{ kind: 'undo' }])
  const answers = async () => {
    const { entries } = await api.info(room)
    const paths = [
      'archive',
      'export.png',
      ...Array.from({ length: entries + 1 }, (_, upto) => `export.bmp?upto=${upto}`),
      ...[first, second].flatMap((image) => ['', '/tiles/0/0/0.png'].map((tile) => `images/${sha256(image)}${tile}`)),
    ]
    return Promise.all(paths.map(async (path) => holdsSecret(await api.download(room, path))))
  }
  expect(await answers()).not.toContain(false)
  expect(await filesWithSecret(api.data)).toContainEqual(expect.stringMatching(/-wal$/))

  expect(await redact(api, room)).toMatchObject({ box: BOX })
  expect(await filesWithSecret(api.data)).toEqual([])
  expect(await answers()).not.toContain(true)
  for (const path of [`saves/${save.id}/image`, `timelapses/${animation.id}/image`]) {
    expect(await api.failure('GET', `/rooms/${room.id}/${path}`, room)).toMatchObject({ code: 'not-found' })
  }
  // The hash of the old image would let anyone test guesses at what the box covered.
  expect(JSON.stringify(await entriesOf(api, room))).not.toMatch(new RegExp(`${sha256(first)}|${sha256(second)}`))
  expect(samePixels(await api.download(room, 'export.bmp'), redactedPixels())).toBe(true)

  await api.addEntries(room, [{ kind: 'redo' }])
  const redone = await api.download(room, 'export.bmp')
  expect(samePixels(redone, redactedPixels(2))).toBe(true)
  expect(parseHeader(redone)).toEqual(parseHeader(second))
  const restored = await api.json('POST', '/archives', { body: await api.download(room, 'archive') })
  expect(sha256(await api.download(restored, 'export.bmp'))).toBe(sha256(redone))
})

test('another room keeps the same image, and a second redaction reaches those who ask by the first hash', async () => {
  const api = await startTestServer()
  const image = secretImage()
  const [room, other] = [await api.createRoom(image), await api.createRoom(image)]
  await Promise.all([redact(api, room, [40, 30, 60, 40]), redact(api, room, [100, 30, 60, 40])])
  expect(samePixels(await api.download(room, `images/${sha256(image)}`), redactedPixels())).toBe(true)
  expect(sha256(await api.download(other, 'export.bmp'))).toBe(sha256(image))
})

test('the box is in the picture as it shows, after crop and turn', async () => {
  const api = await startTestServer()
  const room = await api.createRoom(secretImage())
  await api.addEntries(room, [
    { kind: 'crop', box: [20, 10, 170, 100] },
    { kind: 'turn', degrees: 90 },
  ])
  await redact(api, room, [40, 20, 40, 120])
  await api.addEntries(room, [{ kind: 'undo' }, { kind: 'undo' }])
  expect(samePixels(await api.download(room, 'export.bmp'), redactedPixels())).toBe(true)
})

test('doodles that ever lay wholly inside go, and the others stay editable and undoable', async () => {
  const api = await startTestServer()
  const room = await api.createRoom(secretImage())
  const keyed = (key, entry) => ({ ...entry, key })
  await api.addEntries(room, [
    keyed('inside', line(40)),
    keyed('continuation', { ...line(45), continues: 'inside' }),
    keyed('crossing', line(50, 10)),
    keyed('movedOut', line(55)),
    keyed('movedThrough', line(100)),
    keyed('retyped', { ...passwordText, text: 'a' }),
    keyed('outside', line(110)),
    keyed('retyping', { kind: 'edit', targets: ['retyped'], text: PASSWORD }),
    { kind: 'edit', targets: ['movedOut'], move: [0, 40] },
    { kind: 'edit', targets: ['movedThrough'], move: [0, -40] },
    { kind: 'undo' },
    keyed('copy', { kind: 'duplicate', targets: ['inside', 'outside'], move: [0, 3] }),
  ])
  await redact(api, room)
  const entries = await entriesOf(api, room)
  for (const key of ['inside', 'continuation', 'movedOut', 'movedThrough', 'retyped', 'retyping']) {
    expect(entries[key], key).toEqual({ kind: 'erased', author: room.author, clock: expect.any(Number) })
  }
  expect(entries.copy).toMatchObject({ kind: 'erased', leads: true })
  const alphaAt = async (...points) => {
    const { data } = decodeBmp(await api.download(room, 'export.bmp?layer=doodle'))
    return points.map(([x, y]) => data[(y * 200 + x) * 4 + 3])
  }
  expect(await alphaAt([60, 40], [60, 50], [60, 110], [60, 113])).toEqual([0, 255, 255, 255])

  await api.addEntries(room, [{ kind: 'undo' }])
  expect(await alphaAt([60, 110], [60, 113])).toEqual([255, 0])
  await api.addEntries(room, [
    { kind: 'redo', target: 'inside' },
    { kind: 'edit', targets: ['retyped'], text: PASSWORD },
    { kind: 'duplicate', targets: ['inside'] },
    { kind: 'edit', targets: ['inside', 'outside'], move: [0, -100] },
  ])
  expect(await alphaAt([60, 40], [60, 110], [60, 10])).toEqual([0, 0, 255])
  expect(await holdsSecret(await api.download(room, 'archive'))).toBe(false)
})

test('a fill that flowed around the secret loses its outline', async () => {
  const api = await startTestServer()
  const room = await api.createRoom(
    buildBmp({ width: 200, height: 120, pixel: (x, y) => (x === 60 && y === 40 ? 0 : 0xffffff) }),
  )
  await api.addEntries(room, [{ kind: 'fill', at: [1, 1], key: 'fill' }])
  await redact(api, room)
  const { box, mask } = (await entriesOf(api, room)).fill
  expect(box).toEqual([0, 0, 200, 120])
  expect([...unpackMask(mask, 200, 120).subarray(40 * 200, 41 * 200)]).toEqual(
    Array.from({ length: 200 }, (_, x) => (x >= 40 && x < 160 ? 0 : 255)),
  )
})

test('a stock client that holds the old entries shows the redacted picture, draws on, and brings nothing back', async () => {
  const api = await startTestServer()
  const room = await api.createRoom(secretImage())
  const pass = await api.invite(room)
  const stock = await joinStock(api, pass)
  const frame = [200, 120]
  const key = stock.draw(
    [
      [50, 50],
      [90, 50],
    ],
    { frame },
  )
  await api.addEntries(room, [passwordText])
  await expect.poll(async () => (await api.info(room)).entries).toBe(3)
  stock.provider.disconnect()
  await redact(api, room)
  const continuation = stock.draw(
    [
      [90, 50],
      [99, 55],
    ],
    { frame, continues: key },
  )
  for (const kind of ['undo', 'redo'])
    stock.entries.set(kind, { kind, author: pass.author, clock: stock.nextClock(), target: key })
  stock.provider.connect()
  await expect.poll(async () => [(await api.info(room)).entries, stock.entries.size]).toEqual([7, 7])

  const fresh = await entriesOf(api, room)
  expect([fresh[key].kind, fresh[continuation].kind]).toEqual(['erased', 'erased'])
  const base = [...stock.entries.values()].find(({ kind }) => kind === 'base')
  const shown = flatten(stock.entries, decodeBmp(await api.download(pass, `images/${base.image}`)))
  expect(sha256(shown.data)).toBe(sha256(redactedPixels().data))
  expect(await filesWithSecret(api.data)).toEqual([])
})

test('the SDK drops its copies at once or on its return, and keeps the work done meanwhile', async () => {
  const api = await startTestServer()
  const created = await api.createRoom(secretImage())
  const { keys } = await api.addEntries(created, [passwordText])
  const devices = [scratchFolder(), scratchFolder(), scratchFolder()]
  const pass = await api.invite(created)
  const [owner, away, gone] = await Promise.all(
    [created, pass, pass].map((who, at) => enter(api.url, who, { offline: devices[at] })),
  )
  const history = await owner.history()
  history.seek(2)
  const errors = []
  for (const room of [owner, away])
    for (const event of ['error', 'refused']) room.on(event, (error) => errors.push(error))
  await gone.close()
  away.disconnect()
  await away.edit({ targets: keys, move: [0, 50] })
  away.undo()
  away.stroke({ points: line(110).points })
  for (const device of devices) await expect.poll(async () => (await filesWithSecret(device)).length).toBe(2)

  await owner.redact({ box: BOX })
  expect([await hashOf(owner), await hashOf(history)]).toEqual([1, 2].map(() => sha256(redactedPixels().data)))
  away.connect()
  await away.stored()
  const back = await enter(api.url, pass, { offline: devices[2] })
  const { pixelHash } = await owner.save()
  await expect.poll(() => Promise.all([owner, away, back].map(hashOf))).toEqual([pixelHash, pixelHash, pixelHash])
  expect(pixelHash).not.toBe(sha256(redactedPixels().data))
  for (const device of devices) await expect.poll(() => filesWithSecret(device)).toEqual([])
  expect(errors).toEqual([])
  expect(owner.outdated).toBe(false)
  expect((await owner.authors()).map(({ author }) => author).sort()).toEqual([created.author, pass.author].sort())
})

describe('work that began before the redaction yields nothing after it', () => {
  test('a save', async () => {
    const faults = faultyStorage()
    const api = await startTestServer(faults)
    const room = await api.createRoom(secretImage())
    const held = faults.hold('putFile')
    await api.json('POST', `/rooms/${room.id}/saves`, room)
    await held.reached
    faults.mend()
    await redact(api, room)
    held.release()
    await api.stop()
    expect(await filesWithSecret(api.data)).toEqual([])
  })

  test.each([
    ['GET', 'export.bmp'],
    ['POST', 'continue'],
  ])('%s %s', async (method, path) => {
    const faults = faultyStorage()
    const api = await startTestServer(faults)
    const room = await api.createRoom(secretImage())
    faults.intercept('readFile', async (real) => {
      const oldImage = await real()
      faults.mend()
      await redact(api, room)
      return oldImage
    })
    expect(await api.failure(method, `/rooms/${room.id}/${path}`, room)).toMatchObject({ code: 'room-erasing' })
    expect(await filesWithSecret(api.data)).toEqual([])
  })
})

test('a base with a colour profile keeps it, and loses the box from its original upload too', async () => {
  const api = await startTestServer()
  const { icc } = await sharp(
    await sharp({ create: { width: 1, height: 1, channels: 3, background: 'red' } })
      .withIccProfile('p3')
      .png()
      .toBuffer(),
  ).metadata()
  const image = secretImage(1, { headerSize: 124, profile: icc })
  const room = await api.createRoom(image)
  expect(Object.values(await entriesOf(api, room))).toMatchObject([{ original: sha256(image) }])
  await redact(api, room)
  const saved = await api.download(room, 'export.bmp')
  expect(samePixels(saved, redactedPixels())).toBe(true)
  expect(Buffer.from(saved.subarray(-icc.length))).toEqual(icc)
  expect(await filesWithSecret(api.data)).toEqual([])
})

test('the room stays closed while storage fails, and the job is not given up', async () => {
  const faults = faultyStorage()
  const api = await startTestServer(faults)
  const room = await api.createRoom(secretImage())
  faults.fail('finishErasure')
  const redacting = redact(api, room)
  await expect.poll(() => api.services.storage.jobs(room.id)).toMatchObject([{ status: 'queued', failures: 1 }])
  const downloading = api.download(room, `images/${sha256(secretImage())}`)
  await expect(api.services.rooms.source(room.id)).rejects.toMatchObject({ code: 'room-erasing' })
  faults.mend()
  expect(samePixels(await downloading, redactedPixels())).toBe(true)
  await redacting
})

test('it works in a room that is full and locked, whose archive still restores', async () => {
  const api = await startTestServer({ limits: { roomEntries: 2, roomBytes: secretImage().length + 3000 } })
  const room = await api.createRoom(secretImage())
  await api.addEntries(room, [line(40)])
  await api.json('PATCH', `/rooms/${room.id}`, { token: room.token, json: { locked: true } })
  await redact(api, room)
  const restored = await api.json('POST', '/archives', { body: await api.download(room, 'archive') })
  expect(samePixels(await api.download(restored, 'export.bmp'), redactedPixels())).toBe(true)
})

test('a bad box is refused by name, and any other is widened to whole pixels of the picture', async () => {
  const api = await startTestServer()
  const room = await api.createRoom(secretImage())
  const codeOf = async (box) =>
    (await api.failure('POST', `/rooms/${room.id}/redactions`, { token: room.token, json: { box } })).code
  for (const box of [
    [0, 0, 0, 5],
    [9, 9, 5, -5],
    [200, 0, 5, 5],
    [-9, -9, 9, 9],
  ])
    expect(await codeOf(box)).toBe('invalid-box')
  for (const box of [undefined, [1, 2, 3], 'all', [0, 0, '5', 5]]) expect(await codeOf(box)).toBe('bad-request')
  expect((await api.info(room)).entries).toBe(1)
  expect((await redact(api, room, [190.5, -4, 1e9, 6.2])).box).toEqual([190, 0, 10, 3])
})
