import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { expect, test } from 'vitest'
import WebSocket from 'ws'
import { createItem, writeUpdate } from '../../shared/document/update.ts'
import { MESSAGE, SYNC, syncMessage } from '../../shared/protocol/messages.ts'
import { awarenessMessage } from '../support/awareness.ts'
import { startTestServer, type TestServer } from '../support/server.ts'
import { stockStroke } from '../support/stock-client.ts'

const ROOMS = 2000
const ROOMS_AT_ONCE = 100
/** Less than any open room takes. The compiler's code and the rate limits' counters account for what there is. */
const SLACK_BYTES = ROOMS * 1000

setFlagsFromString('--expose-gc')
const collectGarbage = runInNewContext('gc')

/** Creates a room, announces itself, draws and leaves. */
async function visit({ server, services, port }: TestServer) {
  const { id, token, author } = await server.createRoom({ width: 8, height: 8 })
  const socket = new WebSocket(`ws://127.0.0.1:${port}/sync/${id}?codoodle=1&token=${token}`)
  await once(socket, 'open')
  const room = await services.rooms.use(id, (open) => new WeakRef(open))
  socket.on('message', ([type]: Buffer) => type === MESSAGE.acknowledgement && socket.close())
  socket.send(awarenessMessage([1, 1, { author }]))
  socket.send(syncMessage(SYNC.step2, writeUpdate([createItem(1, 0, 'key', stockStroke(author, 2))])))
  const [code] = await once(socket, 'close')
  expect(code).toBe(1005)
  return room
}

async function visitAndUnload(server: TestServer, count: number) {
  const rooms: WeakRef<object>[] = []
  while (rooms.length < count)
    rooms.push(...(await Promise.all(Array.from({ length: ROOMS_AT_ONCE }, () => visit(server)))))
  const roomsInMemory = () => {
    collectGarbage()
    return rooms.filter((room) => room.deref()).length
  }
  await expect.poll(roomsInMemory, { interval: 200 }).toBe(0)
}

function usage() {
  collectGarbage()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  const resources = process.getActiveResourcesInfo()
  return {
    bytes: heapUsed + arrayBuffers,
    timers: resources.filter((name) => name === 'Timeout').length,
    sockets: resources.filter((name) => name === 'TCPSocketWrap').length,
    descriptors: process.platform === 'win32' ? 0 : readdirSync('/dev/fd').length,
  }
}

test(`after ${ROOMS} rooms have opened and closed, memory, timers and handles are back`, { timeout: 240_000 }, async ({
  annotate,
}) => {
  const server = await startTestServer({ idleSeconds: 0.01 })
  await visitAndUnload(server, 3 * ROOMS_AT_ONCE)
  const before = usage()
  await visitAndUnload(server, ROOMS)
  const after = usage()
  await annotate(JSON.stringify({ before, after }))
  expect(after.bytes - before.bytes).toBeLessThan(SLACK_BYTES)
  for (const kind of ['timers', 'sockets', 'descriptors']) expect(after[kind], kind).toBeLessThanOrEqual(before[kind])
})
