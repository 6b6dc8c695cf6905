// The least that a durable relay can do, to show the machine's limit. It checks nothing and keeps nothing in memory. It
// writes updates into a file made in advance, syncs that off the event loop, and sends each socket one ready-made frame.
import { fdatasync, fsyncSync, openSync, writeSync } from 'node:fs'
import { createServer } from 'node:http'
import { Sender, WebSocketServer } from 'ws'

const { FILE, PORT, FLUSH_DELAY = '0' } = process.env
const FILE_BYTES = 16 * 2 ** 20
const [SYNC, STEP_1, UPDATE] = [0, 0, 2]
const EMPTY_STEP_2 = Uint8Array.of(SYNC, 1, 2, 0, 0)

const file = openSync(FILE, 'w')
writeSync(file, Buffer.alloc(FILE_BYTES, 1))
fsyncSync(file)

/** By path, the transports of a room's sockets. */
const rooms = new Map()
/**
 * By room, the updates to send. Each maps a sender to its items, without the count before and the deletions after, since
 * Yjs reads only one run of items for each writer in an update.
 */
let waiting = new Map()
let isBusy = false
let position = 0
let flushedAt = 0

const server = createServer()
new WebSocketServer({ server }).on('connection', (socket, { url, socket: transport }) => {
  const room = rooms.get(url) ?? new Set()
  rooms.set(url, room.add(transport))
  socket.on('error', () => {}).on('close', () => room.delete(transport))
  socket.on('message', (message) => {
    if (message[0] !== SYNC) return
    if (message[1] === STEP_1) socket.send(EMPTY_STEP_2)
    if (message[1] !== UPDATE) return
    let start = 2
    while (message[start++] >= 0x80);
    if (!waiting.has(room)) waiting.set(room, [new Map()])
    const updates = waiting.get(room)
    if (updates.at(-1).has(socket)) updates.push(new Map())
    updates.at(-1).set(socket, message.subarray(start + 1, -1))
    schedule()
  })
})
server.listen(Number(PORT), '127.0.0.1', () => console.log(`running at ${server.address().address}`))

function schedule() {
  if (isBusy || waiting.size === 0) return
  isBusy = true
  const wait = flushedAt + Number(FLUSH_DELAY) - performance.now()
  if (wait >= 1) setTimeout(flush, wait)
  else setImmediate(flush)
}

function flush() {
  flushedAt = performance.now()
  const frames = Array.from(waiting, ([room, updates]) => [room, Buffer.concat(updates.flatMap(frameOf))])
  waiting = new Map()
  const bytes = Buffer.concat(frames.map(([, frame]) => frame))
  if (position + bytes.length > FILE_BYTES) position = 0
  position += writeSync(file, bytes, 0, bytes.length, position)
  fdatasync(file, (error) => {
    if (error) throw error
    for (const [room, frame] of frames) for (const transport of room) transport.write(frame)
    isBusy = false
    schedule()
  })
}

function frameOf(bodies) {
  const update = Buffer.concat([varUint(bodies.size), ...bodies.values(), varUint(0)])
  const message = Buffer.concat([Uint8Array.of(SYNC, UPDATE), varUint(update.length), update])
  return Sender.frame(message, { fin: true, opcode: 2, mask: false })
}

function varUint(number) {
  const bytes = []
  let rest = number
  for (; rest >= 0x80; rest >>>= 7) bytes.push(0x80 | (rest & 0x7f))
  return Uint8Array.of(...bytes, rest)
}
