import { once } from 'node:events'
import { request } from 'node:http'
import { json } from 'node:stream/consumers'
import { crc32 } from 'node:zlib'
import * as encoding from 'lib0/encoding'
import sharp from 'sharp'
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest'
import { createItem, writeUpdate } from '../../shared/document/update.ts'
import type { CreatedRoom } from '../../shared/protocol/resources.ts'
import { buildBmp } from '../support/bmp-builder.ts'
import { rawSocket, updateOf } from '../support/raw-socket.ts'
import { stockStroke } from '../support/stock-client.ts'
import { type EmbeddedNode, launchEmbeddedNode } from './nodes.ts'
import { describeWithPrlimit } from './prlimit.ts'

const MEBIBYTE = 1024 * 1024
const HEAP_MEBIBYTES = 256
const MEMORY_MEBIBYTES = 1024
/** Just within the default `messageBytes`. */
const LARGEST = 32 * MEBIBYTE - 1000

const repeated = (text: string) => text.repeat(Math.floor(LARGEST / text.length))

/** An update whose one value is `start` and then `unit`, in lib0's encoding, as many times as fit. */
function updateFilledWith(unit: number[], start: (count: number) => number[] = () => []) {
  const count = Math.floor(LARGEST / unit.length)
  const empty = createItem(1, 0, 'key', []).bytes
  const bytes = Buffer.concat([
    empty.subarray(0, -2),
    Buffer.from(start(count)),
    Buffer.alloc(count * unit.length, Buffer.from(unit)),
  ])
  return writeUpdate([{ writer: 1, offset: 0, bytes }])
}
const [ARRAY, OBJECT, NULL] = [117, 118, 126]
const arrayOf = (count: number) => [ARRAY, ...encoding.encode((encoder) => encoding.writeVarUint(encoder, count))]

describeWithPrlimit(
  `a server with ${MEMORY_MEBIBYTES} MiB of memory, ${HEAP_MEBIBYTES} of it heap, refuses`,
  (limit) => {
    let node: EmbeddedNode
    let room: CreatedRoom
    const refusalOf = (method: string, path: string, body?: Uint8Array | string) =>
      node.failure(method, `/rooms/${room.id}/${path}`, { token: room.token, body })

    beforeAll(async () => {
      const flags = ['--limit', 'bytesPerSecond=1e9']
      node = await launchEmbeddedNode(flags, { nodeArguments: [`--max-old-space-size=${HEAP_MEBIBYTES}`] })
      limit(node.process.pid, 'data', MEMORY_MEBIBYTES * MEBIBYTE)
      room = await node.createRoom()
    })
    afterEach(async () => {
      const info = await node.info(room).catch(() => node.process.output.stderr)
      expect(info).toMatchObject({ entries: 1 })
    })
    afterAll(() => node.dispose())

    test('images that would inflate to gigabytes', async () => {
      const side = { width: 30_000, height: 30_000 }
      const png = await sharp({ create: { width: 8, height: 8, channels: 3, background: 'red' } })
        .png()
        .toBuffer()
      png.writeUInt32BE(side.width, 16)
      png.writeUInt32BE(side.height, 20)
      png.writeUInt32BE(crc32(png.subarray(12, 29)), 29)
      const runLength = buildBmp({ ...side, bitCount: 8, compression: 1, palette: [0], body: [0, 1] })
      const wrapped = buildBmp({ width: 8, height: 8, bitCount: 0, compression: 5, body: png })
      for (const bomb of [png, runLength, wrapped, buildBmp({ ...side, body: [] })]) {
        expect(await refusalOf('PUT', 'base', bomb)).toMatchObject({ status: 413, code: 'image-too-large' })
      }
      expect(await node.failure('POST', '/rooms?width=30000&height=30000')).toMatchObject({ code: 'image-too-large' })
    })

    test('exports, timelapses and texts of absurd sizes', async () => {
      for (const path of [
        'export.bmp?width=32000',
        'export.png?width=1000000000',
        'export.png?width=32000&layer=doodle',
      ]) {
        expect(await refusalOf('GET', path)).toMatchObject({ status: 413, code: 'image-too-large' })
      }
      expect(await refusalOf('POST', 'timelapses', '{"width":100000,"frames":1e9}')).toMatchObject({ status: 400 })
      const text = JSON.stringify([{ kind: 'text', text: 'W'.repeat(10_000), at: [0, 0], size: 100_000 }])
      expect(await refusalOf('POST', 'entries', text)).toMatchObject({ status: 413, code: 'entry-too-large' })
    })

    test('a body that never ends, as soon as it passes its limit', async () => {
      const headers = { authorization: `Bearer ${room.token}` }
      const upload = request(`${node.url}/rooms/${room.id}/entries`, { method: 'POST', headers })
      const pour = () => upload.write(Buffer.alloc(MEBIBYTE, ' '))
      upload.on('drain', pour)
      pour()
      const [response] = await once(upload, 'response')
      upload.off('drain', pour)
      expect(await json(response)).toMatchObject({ code: 'body-too-large' })
      upload.destroy()
    })

    test.each([
      ['ten million empty entries', () => `[${repeated('{},')}{}]`],
      ['five million points', () => `[{"kind":"stroke","points":[${repeated('[1,1],')}[1,1]]}]`],
      ['arrays nested thirty million deep', () => repeated('[')],
      ['sixteen million numbers for entries', () => `[${repeated('1,')}1]`],
    ])('JSON within the limit that holds %s', async (_, body) => {
      expect(await refusalOf('POST', 'entries', body())).toMatchObject({ status: 413, code: 'body-too-large' })
    })

    test.each([
      ['is past the limit', () => new Uint8Array(40 * MEBIBYTE), 'body-too-large'],
      ['holds sixteen million empty objects', () => updateFilledWith([OBJECT, 0], arrayOf), 'entry-too-large'],
      ['holds thirty million nulls', () => updateFilledWith([NULL], arrayOf), 'entry-too-large'],
      ['nests sixteen million arrays', () => updateFilledWith([ARRAY, 1]), 'entry-too-large'],
      [
        'holds a stroke of sixteen million points',
        () => updateOf({ key: stockStroke(room.author, 2, [], { points: new Uint8Array(LARGEST) }) }),
        'entry-too-large',
      ],
    ])('a socket message that %s', async (_, update, name) => {
      const socket = await rawSocket(node.url, room).ready()
      socket.sendUpdate(update())
      expect(await socket.closed).toMatchObject({ name })
    })
  },
)
