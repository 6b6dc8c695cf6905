import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { onTestFinished } from 'vitest'

/** `up` is towards the server. */
export type Direction = 'up' | 'down'
const BOTH: Direction[] = ['up', 'down']

interface Lane {
  direction: Direction
  from: Socket
  to: Socket
  isDropping: boolean
  /** `null` is the end of the stream. */
  queue: { chunk: Buffer | null; due: number }[]
  timer?: NodeJS.Timeout
}

/** A TCP proxy in front of a port on loopback, for HTTP and sockets alike. The caller must `close` it. */
export async function launchFlakyLink(port: number) {
  const lanes = new Set<Lane>()
  const stalled = new Set<Direction>()
  const bytes = { up: 0, down: 0 }
  const requests: string[] = []
  let delay = 0
  let isDown = false

  function forward(lane: Lane) {
    clearTimeout(lane.timer)
    while (lane.queue.length > 0 && !stalled.has(lane.direction)) {
      const { chunk, due } = lane.queue[0]
      if (due > performance.now()) {
        lane.timer = setTimeout(() => forward(lane), due - performance.now())
        return
      }
      lane.queue.shift()
      if (chunk) {
        bytes[lane.direction] += chunk.length
        lane.to.write(chunk)
      } else {
        lane.to.end(() => lane.to.destroy())
        lanes.delete(lane)
      }
    }
  }

  function openLane(direction: Direction, from: Socket, to: Socket) {
    const lane: Lane = { direction, from, to, isDropping: false, queue: [] }
    const carry = (chunk: Buffer | null) => {
      if (lane.isDropping) return
      lane.queue.push({ chunk, due: performance.now() + delay })
      forward(lane)
    }
    lanes.add(lane)
    from.setNoDelay().on('data', carry)
    from.on('close', () => carry(null))
    // A reset is followed by 'close'.
    from.on('error', () => {})
  }

  const proxy = createServer((client) => {
    if (isDown) return void client.resetAndDestroy()
    const server = connect(port, '127.0.0.1')
    openLane('up', client, server)
    openLane('down', server, client)
    client.on('data', (chunk) => requests.push(...(/^[A-Z]+ \/[^ ?]*/.exec(chunk.toString('latin1', 0, 300)) ?? [])))
  })
  await once(proxy.listen(0, '127.0.0.1'), 'listening')

  function cut() {
    for (const { from, to, timer } of lanes) {
      clearTimeout(timer)
      from.removeAllListeners('close').destroy()
      to.removeAllListeners('close').destroy()
    }
    lanes.clear()
  }

  return {
    url: `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`,
    /** Delivered so far. */
    bytes,
    /** The method and path of each HTTP request so far, socket upgrades included. */
    requests,
    /** Breaks the open connections, and loses what was on its way. New ones work. */
    cut,
    /** Cuts, and turns new connections away until `mend`. */
    goDown() {
      isDown = true
      cut()
    },
    /** Holds everything back, on new connections too, until `mend`. */
    stall(direction?: Direction) {
      for (const each of direction ? [direction] : BOTH) stalled.add(each)
    },
    /** The open connections deliver nothing more, not even their end. New ones work. */
    drop(direction?: Direction) {
      for (const lane of lanes) lane.isDropping ||= lane.direction === (direction ?? lane.direction)
    },
    /** Each way, until `mend`. */
    delay(milliseconds: number) {
      delay = milliseconds
    },
    mend() {
      isDown = false
      delay = 0
      stalled.clear()
      for (const lane of lanes) forward(lane)
    },
    async close() {
      proxy.close()
      cut()
      await once(proxy, 'close')
    },
  }
}

export type FlakyLink = Awaited<ReturnType<typeof launchFlakyLink>>

/** As `launchFlakyLink`, and gone when the test ends. */
export async function startFlakyLink(port: number) {
  const link = await launchFlakyLink(port)
  onTestFinished(() => link.close())
  return link
}
