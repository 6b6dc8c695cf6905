// In a browser bundle the package resolves to a stub of a few lines, which is never called.
import NodeWebSocket from 'ws'
import { atMost } from '../waiting.ts'

const GOODBYE_MS = 500

/** Node 20 has no WebSocket, and that of later versions cannot be cut off when its peer has gone silent. */
export function socketClass(): typeof WebSocket {
  const isNode = globalThis.process?.versions?.node !== undefined && typeof document === 'undefined'
  return isNode ? (NodeWebSocket as unknown as typeof WebSocket) : WebSocket
}

/** After `close()`, `ws` would wait 30 s for an answer, and keep the process alive meanwhile. */
export async function finishClosing(socket: WebSocket): Promise<void> {
  if (!(socket instanceof NodeWebSocket) || socket.readyState === socket.CLOSED) return
  const closed = new Promise((resolve) => socket.once('close', resolve))
  await atMost(GOODBYE_MS, closed)
  socket.terminate()
  await closed
}
