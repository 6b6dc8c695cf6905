import fc from 'fast-check'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { decodeDataUrl } from '../../../server/http/uploads/data-url.ts'
import { readMultipart } from '../../../server/http/uploads/multipart.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { launchServer, startTestServer, type TestServer } from '../../support/server.ts'

/** Noise, so that its base64 has every character, and long enough to be decoded in several slices. */
function noisyBmp(side: number) {
  const file = Buffer.from(buildBmp({ width: side, height: side }))
  let state = side
  for (let at = file.readUInt32LE(10); at < file.length; at++) {
    state = (state * 48271) % 0x7fffffff
    file[at] = state >> 8
  }
  return file
}

const image = noisyBmp(400)
const dataUrl = (file: Uint8Array) => `data:image/bmp;base64,${Buffer.from(file).toString('base64')}`
const url = dataUrl(image)

function form(...fields: [name: string, value: string | Uint8Array, fileName?: string][]) {
  const data = new FormData()
  for (const [name, value, fileName] of fields) {
    if (typeof value === 'string') data.append(name, value)
    else data.append(name, new File([value as BlobPart], fileName ?? 'blob'))
  }
  return data
}

const byHand = (disposition: string, file: Uint8Array, preamble = '') =>
  Buffer.concat([
    Buffer.from(`${preamble}--edge\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n`),
    file,
    Buffer.from('\r\n--edge--\r\n'),
  ])

let api: TestServer
beforeAll(async () => {
  api = await launchServer({ limits: { imageBytes: image.length } })
})
afterAll(() => api.dispose())

const sameImage = async (room, file = image) => Buffer.from(await api.download(room, 'export.bmp')).equals(file)

const MULTIPART = 'multipart/form-data'
test.each<[string, unknown, string?, string?]>([
  ['a form', form(['csrf', 'x'], ['anything', image, '写真.bmp'], ['submit', 'Send']), '写真.bmp'],
  ['a form with a name after it', form(['file', image, 'a.bmp'], ['name', 'Über.bmp']), 'Über.bmp'],
  ['a form with a nameless Blob and an unused input', form(['file', image], ['other', new Uint8Array(), ''])],
  ['a form, with no file name', byHand('name="image"', image), undefined, `${MULTIPART}; boundary=edge`],
  ['a form whose header lost its boundary', form(['file', image, 'a.bmp']), 'a.bmp', MULTIPART],
  ['a form with a preamble', byHand('name=f; filename=a', image, 'MIME\r\n'), 'a', `${MULTIPART}; boundary="edge"`],
  ['bytes that are called a form', image, undefined, `${MULTIPART}; boundary=edge`],
  ['a data URL', url],
  [
    'a data URL in lines, with no type or padding',
    `data:;base64,${url.split(',')[1].replace(/.{76}/g, '$&\n')}`.replace(/=+$/, ''),
  ],
  ['a data URL in a form', form(['name', 'a.bmp'], ['image', url]), 'a.bmp'],
  ['a data URL in a URL-encoded form', new URLSearchParams({ image: url, name: 'a b.bmp' }), 'a b.bmp'],
  ['a data URL in a form that nobody encoded', `name=a.bmp&image=${url}`, 'a.bmp'],
  ['a data URL as a JSON string', JSON.stringify(url)],
  ['a data URL in JSON', JSON.stringify({ name: '写真.bmp', image: url }, null, 2), '写真.bmp'],
  ['a data URL in JSON after a byte-order mark', `\ufeff${JSON.stringify({ data: url, filename: 'a' })}`, 'a'],
  [
    'a data URL in JSON as PHP and .NET escape it',
    JSON.stringify({ image: url }).replaceAll('/', '\\/').replaceAll('+', '\\u002B'),
  ],
])('an image of exactly imageBytes is taken whole as %s', async (_, body: never, name, type) => {
  const room = await api.json('POST', '/rooms', { body, headers: type ? { 'content-type': type } : {} })
  expect(await sameImage(room)).toBe(true)
  expect((await api.info(room)).name).toBe(name)
})

test("a base, an archive and the server's createRoom take the same forms, and the query's name wins", async () => {
  const small = noisyBmp(20)
  const room = await api.server.createRoom({ image: dataUrl(small) })
  expect(await sameImage(room, small)).toBe(true)
  await expect(api.server.createRoom({ image: 'photo.bmp' })).rejects.toMatchObject({ code: 'not-an-image' })

  const put = (body, query = '') => api.json('PUT', `/rooms/${room.id}/base${query}`, { token: room.token, body })
  const utf16 = Buffer.from(`\ufeff${JSON.stringify({ image: dataUrl(noisyBmp(24)), name: 'é' })}`, 'utf16le')
  expect(await put(utf16)).toMatchObject({ width: 24, name: 'é' })
  expect(await put(form(['file', image, 'a.bmp']), '?name=b.bmp')).toMatchObject({ width: 400, name: 'b.bmp' })

  const archive = await api.download(room, 'archive')
  for (const body of [form(['file', archive, 'room.codoodle']), dataUrl(archive)]) {
    expect(await sameImage(await api.json('POST', '/archives', { body: body as never }))).toBe(true)
  }
  expect(await api.failure('POST', '/archives', { json: {} })).toMatchObject({ code: 'not-an-archive' })
})

test('a file whose first bytes read like a form is still a file', async () => {
  const file = noisyBmp(20)
  file.write('=', 2)
  expect(await api.createRoom(file)).toMatchObject({ width: 20 })
})

const tiny = noisyBmp(4)
const oneTooMany = Buffer.concat([image, Buffer.of(0)])
test.each<[string, unknown, string, RegExp]>([
  ['a form with a path for a file', form(['image', 'photo.jpg']), 'not-an-image', /file=@path/],
  ['a form with an empty file', form(['image', new Uint8Array(), 'a.png']), 'not-an-image', /holds no file/],
  ['a form with a file of text', form(['f', Buffer.from('text '.repeat(999)), 'a']), 'not-an-image', /not an image/],
  ['a form with two files', form(['a', tiny, 'a'], ['b', tiny, 'b']), 'bad-request', /more than one/],
  ['a form that is cut short', byHand('name=a; filename=a', tiny).subarray(0, -12), 'bad-request', /multipart/],
  ['a form of endless fields', form(...Array(200).fill(['a', 'b'])), 'body-too-large', /besides the file/],
  ['JSON with no data URL', '{"image":"https://example.org/a.png"}', 'not-an-image', /data URL/],
  ['JSON of options', '{"width": 30}', 'not-an-image', /\?width=/],
  ['JSON in a code page', Buffer.from(`{"name":"Café","a":"${dataUrl(tiny)}"}`, 'latin1'), 'bad-request', /UTF-8/],
  ['JSON with two', JSON.stringify({ a: dataUrl(tiny), b: dataUrl(tiny) }), 'bad-request', /more than one/],
  ['JSON that is cut short', `{"image":"${dataUrl(tiny)}`, 'bad-request', /must be JSON/],
  ['a data URL with no comma', 'data:image/png;base64', 'bad-request', /starts like/],
  ['a data URL that is not base64', 'data:;base64,Qk0…', 'bad-request', /holds the character/],
  ['the data URL of an empty canvas', 'data:,', 'not-an-image', /empty/],
  ['a form one byte past the limit', form(['f', oneTooMany, 'a']), 'image-too-large', /imageBytes/],
  ['a data URL one byte past the limit', dataUrl(oneTooMany), 'image-too-large', /imageBytes/],
])('%s is refused by name', async (_, body: never, code, message) => {
  expect(await api.failure('POST', '/rooms', { body })).toMatchObject({ code, message: expect.stringMatching(message) })
})

test('forms and data URLs count against transferBytes', async () => {
  const { failure, services } = await startTestServer({ limits: { transferBytes: 1_000_000 } })
  services.transfers.begin()(700_000)
  for (const body of [form(['file', image, 'a.bmp']), url]) {
    expect(await failure('POST', '/rooms', { body: body as never })).toMatchObject({ code: 'busy' })
  }
})

test('the OpenAPI document gives each form of each upload', async () => {
  const { paths, components } = await api.json('GET', '/openapi.json')
  for (const { requestBody } of [paths['/rooms'].post, paths['/rooms/{id}/base'].put, paths['/archives'].post]) {
    expect(requestBody.content).toMatchObject({
      'application/octet-stream': { schema: { format: 'binary' } },
      'multipart/form-data': { schema: { $ref: '#/components/schemas/FileUpload' } },
      'application/json': { schema: { $ref: '#/components/schemas/DataUrlUpload' } },
    })
  }
  expect(components.schemas).toMatchObject({
    FileUpload: { properties: { file: { format: 'binary' } } },
    DataUrlUpload: { properties: { file: { pattern: '^data:' } } },
  })
})

test('an escape is decoded wherever a slice ends in it', async () => {
  const file = Buffer.alloc(60_000, 0xfb)
  for (let shift = 0; shift < 6; shift++) {
    const shifted = dataUrl(file).replace('image', 'x'.repeat(shift))
    const json = shifted.replace(/[+/v]/g, (letter) => `\\u00${letter.charCodeAt(0).toString(16)}`)
    const percents = encodeURIComponent(`data:${'x'.repeat(shift)},${'%FB'.repeat(file.length)}`)
    expect(file.equals(await decodeDataUrl({ text: Buffer.from(json), escapes: 'json' }))).toBe(true)
    expect(file.equals(await decodeDataUrl({ text: Buffer.from(percents), escapes: 'form' }))).toBe(true)
  }
})

test('a mangled form, however it is split, is read or refused by name, and never waited on', async () => {
  const header = 'Content-Disposition: form-data; name="a"; filename="b"'
  const piece = fc.constantFrom(
    '\r\n--edge',
    '\r\n',
    '--',
    '-',
    header,
    `\r\n--edge\r\n${header}\r\n\r\n`,
    'x'.repeat(20_000),
    'x',
  )
  const property = fc.asyncProperty(
    fc.array(fc.array(piece, { maxLength: 5 }), { maxLength: 6 }),
    fc.boolean(),
    async (groups, slowly) => {
      async function* chunks() {
        for (const group of [['--edge\r\n'], ...groups]) {
          if (slowly) await new Promise(setImmediate)
          yield Buffer.from(group.join(''))
        }
      }
      const outcome = await readMultipart(chunks(), 'edge', () => () => {}).catch((error) => error.code)
      expect([undefined, 'bad-request']).toContain(outcome)
    },
  )
  await fc.assert(property, { seed: 1, numRuns: 2000, timeout: 10_000, endOnFailure: true })
})
