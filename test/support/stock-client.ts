import { randomUUID } from 'node:crypto'
import * as encoding from 'lib0/encoding'
import WebSocket from 'ws'
import { WebsocketProvider } from 'y-websocket'
import * as Y from 'yjs'

/** A stroke entry written from the documented format alone. */
export function stockStroke(
  author: string,
  clock: number,
  points = [
    [10, 10],
    [90, 60],
  ],
  more: object = {},
) {
  const encoder = encoding.createEncoder()
  const units = points.flat().map((coordinate) => Math.round(coordinate * 16))
  for (const [index, value] of units.entries()) encoding.writeVarInt(encoder, value - (units[index - 2] ?? 0))
  return {
    kind: 'stroke',
    author,
    clock,
    frame: [500, 430],
    color: 0xffa500ff,
    size: 3,
    points: encoding.toUint8Array(encoder),
    ...more,
  }
}

/** y-websocket as it comes, with no code of ours. The caller must `close` it. */
export function stockClient(
  url: string,
  { id, token, author }: { id: string; token: string; author: string },
  doc = new Y.Doc(),
  { disableBc = true } = {},
) {
  // Each provider listens for the process's exit.
  process.setMaxListeners(0)
  const provider = new WebsocketProvider(`${url.replace(/^http/, 'ws')}/sync`, id, doc, {
    params: { token },
    WebSocketPolyfill: WebSocket as never,
    disableBc,
  })
  const entries = doc.getMap<{ clock: number }>('entries')
  const closes: { code: number; reason: string }[] = []
  provider.on('connection-close', (event) => event && closes.push({ code: event.code, reason: event.reason }))
  const nextClock = () => [...entries.values()].reduce((highest, { clock }) => Math.max(highest, clock), 0) + 1
  return {
    doc,
    provider,
    entries,
    closes,
    nextClock,
    synced: () =>
      new Promise<void>((resolve) => (provider.synced ? resolve() : provider.on('sync', (is) => is && resolve()))),
    draw(points?: number[][], more?: object) {
      const key = randomUUID()
      entries.set(key, stockStroke(author, nextClock(), points, more))
      return key
    },
    close() {
      provider.destroy()
      doc.destroy()
    },
  }
}
