import { createHash } from 'node:crypto'
import sharp from 'sharp'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { launchServer, startTestServer, type TestServer } from '../../support/server.ts'

const white = encodeBmp({ width: 100, height: 80, data: new Uint8Array(100 * 80 * 4).fill(255) })
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex')
const dot = (color, at = [50, 40]) => ({ kind: 'stroke', points: [at], size: 10, color })

let api: TestServer
beforeAll(async () => {
  api = await launchServer()
})
afterAll(() => api.dispose())

async function colorAt(room, [x, y] = [50, 40], query = '') {
  const { width, data } = decodeBmp(await api.download(room, `export.bmp${query}`))
  return Buffer.from(data.subarray(4 * (y * width + x), 4 * (y * width + x + 1))).toString('hex')
}

describe('POST /entries', () => {
  test('a stroke after the undo of a base is in the pixels of the base that then shows', async () => {
    const room = await api.createRoom(white)
    const body = await api.download(room, 'export.bmp?width=400')
    await api.json('PUT', `/rooms/${room.id}/base`, { ...room, body })
    await api.addEntries(room, [{ kind: 'undo' }, dot('#f00')])
    expect(await colorAt(room)).toBe('ff0000ff')
  })

  test('a fill sees the outline before it in the same request, and stays inside when that is undone', async () => {
    const room = await api.createRoom(white)
    const outline = { kind: 'shape', key: 'outline', shape: 'ellipse', from: [20, 10], to: [80, 70], color: '#000' }
    await api.addEntries(room, [
      outline,
      { kind: 'fill', at: [50, 40], color: '#0f0' },
      { kind: 'undo', target: 'outline' },
    ])
    expect([await colorAt(room), await colorAt(room, [5, 5])]).toEqual(['00ff00ff', 'ffffffff'])
  })

  test('undo and redo follow my own actions; clear, revert and filters do what they say', async () => {
    const room = await api.createRoom(white)
    const member = await api.invite(room)
    const after = async (who, ...entries) => {
      await api.addEntries(who, entries)
      return colorAt(room)
    }
    expect(await after(member, dot('#f00'), dot('#00f'))).toBe('0000ffff')
    expect(await after(room, dot('#0f0', [5, 5]))).toBe('0000ffff')
    expect(await after(member, { kind: 'undo' })).toBe('ff0000ff')
    expect(await after(member, { kind: 'redo' })).toBe('0000ffff')
    expect(await after(member, { kind: 'clear' }, { kind: 'filter', filter: 'invert' })).toBe('000000ff')
    expect(await after(room, { kind: 'revert', member: member.author })).toBe('ffffffff')
    expect(await colorAt(room, [5, 5])).toBe('00ff00ff')
    expect(await after(room, { kind: 'undo' })).toBe('000000ff')
  })

  test('a bot writes text', async () => {
    const room = await api.createRoom(white)
    await api.addEntries(room, [{ kind: 'text', text: 'Hi <b>', at: [10, 30], size: 20, color: '#000' }])
    const { info } = await sharp(await api.download(room, 'export.png'))
      .trim()
      .toBuffer({ resolveWithObject: true })
    expect(-info.trimOffsetLeft).toBeGreaterThanOrEqual(10)
    expect(-info.trimOffsetTop).toBeGreaterThanOrEqual(30)
    expect(info.width).toBeGreaterThan(40)
  })

  test.each([
    [{ kind: 'stroke', points: [[1, 'two']] }, 422, /^Entry 1: points.0.1/],
    [{ kind: 'stroke', points: [] }, 422, /^Entry 1: .*at least one point/],
    [{ ...dot('orangey') }, 422, /color.*"orangey"/],
    [{ ...dot('#000'), colour: '#000' }, 422, /colour/],
    [{ ...dot('#000'), size: -1 }, 422, /size.*-1/],
    [{ ...dot('#000'), author: 'another' }, 403, /^Entry 1: .*author/],
    [{ ...dot('#000'), key: 'first' }, 409, /^Entry 1: .*"first" is taken/],
    [{ kind: 'base' }, 403, /Only the server/],
    [{ kind: 'fill', at: [500, 5] }, 422, /off the image/],
    [{ kind: 'filter', filter: 'brightness' }, 422, /amount/],
    [{ kind: 'redo' }, 422, /nothing to redo/],
    [null, 422, /^Entry 1/],
  ])('%j is refused, and the entry before it is not stored', async (bad, status, message) => {
    const room = await api.createRoom(white)
    const json = [{ ...dot('#f00'), key: 'first' }, bad]
    expect(await api.failure('POST', `/rooms/${room.id}/entries`, { ...room, json })).toMatchObject({
      status,
      message: expect.stringMatching(message),
    })
    expect((await api.info(room)).entries).toBe(1)
  })

  test('JSON is read with a byte-order mark or in UTF-16, and anything else is named', async () => {
    const room = await api.createRoom(white)
    const post = (body) => api.request('POST', `/rooms/${room.id}/entries`, { token: room.token, body })
    const marked = `\ufeff${JSON.stringify([dot('#f00')])}\r\n`
    for (const body of [Buffer.from(marked), Buffer.from(marked, 'utf16le'), Buffer.from(marked, 'utf16le').swap16()]) {
      expect((await post(body)).status).toBe(201)
    }
    for (const body of ['[{', JSON.stringify(dot('#f00')), Buffer.from('["é"]', 'latin1'), undefined]) {
      expect(await (await post(body)).json()).toMatchObject({
        code: 'bad-request',
        message: expect.stringContaining('JSON'),
      })
    }
  })
})

describe('exports', () => {
  test('take a width, a layer and a point in history', async () => {
    const room = await api.createRoom(white)
    await api.addEntries(room, [dot('#f00'), dot('#00f')])
    const history = await Promise.all([0, 1, 2, 3, 99].map((upto) => colorAt(room, undefined, `?upto=${upto}`)))
    expect(history).toEqual(['ffffffff', 'ffffffff', 'ff0000ff', '0000ffff', '0000ffff'])
    expect(await colorAt(room, [200, 160], '?width=400')).toBe('0000ffff')
    expect(await colorAt(room, [5, 5], '?layer=doodle')).toBe('00000000')
    expect(await api.failure('GET', `/rooms/${room.id}/export.png?width=30000`, room)).toMatchObject({
      status: 413,
      code: 'image-too-large',
    })
    expect(await api.failure('GET', `/rooms/${room.id}/export.png?upto=-1`, room)).toMatchObject({ status: 400 })
  })

  test('keep their ETag until the room changes', async () => {
    const room = await api.createRoom(white)
    const get = (etag = '', query = '') =>
      api.request('GET', `/rooms/${room.id}/export.png${query}`, {
        token: room.token,
        headers: { 'if-none-match': etag },
      })
    const etag = (await get()).headers.get('etag')
    expect([(await get(etag)).status, (await get(etag, '?width=50')).status]).toEqual([304, 200])
    await api.addEntries(room, [dot('#f00')])
    expect((await get(etag)).status).toBe(200)
  })

  test('are named after the image, and a hostile name stays text in the header', async () => {
    const room = await api.createRoom(white, `?name=${encodeURIComponent('../猫 "x"\r\nSet-Cookie: a.jpeg')}`)
    const { headers } = await api.request('GET', `/rooms/${room.id}/export.bmp`, room)
    expect(headers.get('set-cookie')).toBe(null)
    expect(decodeURIComponent(headers.get('content-disposition').split("UTF-8''")[1])).toBe('猫 "x"  Set-Cookie: a.bmp')
  })
})

test('a save is pinned to the entries stored when it was asked for, and finishes after a restart', async () => {
  const faults = faultyStorage()
  const server = await startTestServer(faults)
  const room = await server.createRoom(white)
  await server.addEntries(room, [dot('#f00')])
  const then = decodeBmp(await server.download(room, 'export.bmp'))
  faults.fail('putFile')
  const { id, status } = await server.json('POST', `/rooms/${room.id}/saves`, room)
  const state = (query = '') => server.json('GET', `/rooms/${room.id}/saves/${id}${query}`, room)
  expect(status).toBe('queued')
  await server.addEntries(room, [dot('#00f')])
  await expect.poll(state).toMatchObject({ status: 'queued', error: { code: 'storage-failed' } })
  expect(await server.failure('GET', `/rooms/${room.id}/saves/${id}/image`, room)).toMatchObject({
    status: 409,
    code: 'not-finished',
  })

  await server.stop()
  faults.mend()
  await server.restart()
  const save = await state('?wait=30')
  expect(save).toMatchObject({ status: 'done', entries: 2, pixelHash: sha256(then.data) })
  expect(save).not.toHaveProperty('error')
  await server.restart()
  expect(await server.json('GET', `/rooms/${room.id}/saves`, room)).toEqual([save])
  expect(sha256(decodeBmp(await server.download(room, `saves/${id}/image`)).data)).toBe(save.pixelHash)
})
