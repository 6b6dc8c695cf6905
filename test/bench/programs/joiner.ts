/** Someone who arrives in a room, with code that has never run. */
import assert from 'node:assert/strict'
import { join, open, type Pixels, type Room } from 'codoodle/client'
import { hashOf } from '../harness/pictures.ts'
import { offer } from '../harness/program.ts'

export interface Arrival {
  readonly url: string
  readonly room: string
  readonly token: string
  /** Whether to load and replay the whole document before showing anything. */
  readonly replaysAll: boolean
  readonly onlyWatches?: boolean
}

export interface Arrived {
  /** Until the whole picture has been read and a stroke of the pen shows. */
  readonly ms: number
  /** Until that stroke is stored. */
  readonly storedMs: number
  /** Until the document is here. */
  readonly wholeMs: number
  readonly firstHash: string
  readonly lastHash: string
}

offer(async ({ url, replaysAll, onlyWatches, ...options }: Arrival): Promise<Arrived> => {
  const startedAt = performance.now()
  const room = replaysAll ? await join(url, options) : open(url, options)
  await room.ready
  const first = await (replaysAll ? room.pixels() : firstPicture(room))
  if (!onlyWatches) draw(room)
  const ms = performance.now() - startedAt
  await room.stored()
  const storedMs = performance.now() - startedAt
  while (room.status.state !== 'online') await new Promise((resolve) => room.on('status', resolve))
  const wholeMs = performance.now() - startedAt
  return { ms, storedMs, wholeMs, firstHash: hashOf(first), lastHash: hashOf(await room.pixels()) }
})

function draw(room: Room) {
  room.stroke({
    points: [
      [10, 10],
      [900, 600],
    ],
    size: 12,
  })
  const drawn = room.read({ x: 10, y: 10, width: 1, height: 1 })
  assert.deepEqual([...drawn.data], [0xff, 0xa5, 0, 0xff])
}

/** The base reads as transparent until it is here, and a change follows. */
async function firstPicture(room: Room): Promise<Pixels> {
  for (;;) {
    const picture = room.read({ x: 0, y: 0, ...room.size })
    if (isOpaque(picture)) return picture
    await new Promise((resolve) => room.on('change', resolve))
  }
}

function isOpaque({ data }: Pixels) {
  for (let alpha = 3; alpha < data.length; alpha += 4) if (data[alpha] < 255) return false
  return true
}
