import { expect, onTestFinished, test } from 'vitest'
import { join } from '../../../client/sdk/index.ts'
import { MAX_PACKET_BYTES, type Packet, writePacket } from '../../../shared/protocol/ink.ts'
import { bytesMessage, MESSAGE } from '../../../shared/protocol/messages.ts'
import { awarenessMessage } from '../../support/awareness.ts'
import { pick, randomBelow, randomShape, randomStroke } from '../../support/random-entries.ts'
import { rawSocket } from '../../support/raw-socket.ts'
import { startTestServer } from '../../support/server.ts'
import { fuzzing, mutateBytes, mutateFields, withShortStacks } from './mutations.ts'

const SIZE = { width: 24, height: 16 }
const WHOLE = { x: 0, y: 0, ...SIZE }
/** Few enough that neither the server nor the SDK drops any. */
const PACKETS_A_BURST = 50
const { cases, random, options } = fuzzing(3000)
withShortStacks()

function randomPacket(targets: string[], layers: string[]): Packet {
  const key = `key-${randomBelow(random, 6)}`
  if (random() < 0.3) {
    const edit = {
      targets,
      move: [3, 2],
      scale: [1.5, 1],
      rotate: 30,
      color: '#00f',
      opacity: 0.5,
      size: 2,
      to: [9, 9],
    } as const
    return { update: { key, edit: { targets, ...mutateFields(random, edit) } } }
  }
  const drawn = random() < 0.7 ? randomStroke(random, SIZE) : randomShape(random, SIZE)
  const highlight = drawn.kind === 'stroke' && !drawn.erase && random() < 0.2
  const doodle = { ...drawn, ...(random() < 0.3 && { layer: pick(random, layers) }), ...(highlight && { highlight }) }
  const tail = random() < 0.3 ? randomStroke(random, SIZE) : undefined
  return { cursor: [3, 4], update: random() < 0.15 ? { key } : { key, doodle, tail, start: randomBelow(random, 30) } }
}

test(`${cases} mutated ink packets are each shown or ignored by the SDK, and change no room`, options, async () => {
  const server = await startTestServer({ limits: { inkPerSecond: 1e9, bytesPerSecond: 1e12 } })
  const created = await server.createRoom(undefined, `?width=${SIZE.width}&height=${SIZE.height}`)
  const watcher = await join(server.url, { room: created.id, token: created.token })
  onTestFinished(() => watcher.close())
  const targets = [watcher.shape({ shape: 'arrow', from: [2, 2], to: [20, 9] })]
  const layers = [watcher.layer({ blend: 'overlay', opacity: 0.5 }), 'unknown', targets[0]]
  await watcher.stored()
  const stored = await watcher.pixels()
  const doodle = (liveInk: boolean) => Buffer.from(watcher.read(WHOLE, { liveInk, layer: 'doodle' }).data)
  const { socket, heard } = await rawSocket(server.url, created).ready()
  const sendInk = (packet: Uint8Array) => socket.send(bytesMessage(MESSAGE.ink, packet.subarray(0, MAX_PACKET_BYTES)))
  const valid = Array.from({ length: 500 }, () => writePacket(randomPacket(targets, layers))).filter(
    ({ length }) => length < 200,
  )
  // It hears its own ink, which is of no interest here.
  socket.removeAllListeners('message')

  let [burstsWithInk, edits] = [0, 0]
  watcher.on('liveEdit', () => edits++)
  for (let burst = 1; burst <= cases / PACKETS_A_BURST; burst++) {
    // A peer's ink goes when it leaves, and with that the bound on how much of it shows.
    if (burst % 2 === 1) socket.send(awarenessMessage([1, 2 * burst, { author: created.author, role: 'owner' }]))
    for (let count = 0; count < PACKETS_A_BURST; count++) {
      const packet = pick(random, valid)
      sendInk(random() < 0.1 ? packet : mutateBytes(random, packet))
    }
    await new Promise<void>((resolve) => {
      const stop = watcher.on('cursor', ({ cursor }) => cursor?.[0] === -burst && cursor[1] === -7 && resolve(stop()))
      sendInk(writePacket({ cursor: [-burst, -7] }))
    })
    if (!doodle(true).equals(doodle(false))) burstsWithInk++
    if (burst % 2 === 0) socket.send(awarenessMessage([1, 2 * burst, null]))
  }

  socket.close()
  await expect.poll(() => watcher.peers).toEqual([])
  expect(burstsWithInk).toBeGreaterThan(cases / PACKETS_A_BURST / 2)
  expect(watcher.read(WHOLE, { liveInk: true })).toEqual(stored)
  expect(edits).toBeGreaterThan(0)
  expect([watcher.status, heard.refusals]).toEqual([{ state: 'online', unsent: 0 }, []])
  expect(await server.info(created)).toMatchObject({ entries: 3 })
})
