import type { Pass } from './api.ts'
import type { faultyStorage } from './faulty-storage.ts'
import { updateOf } from './raw-socket.ts'
import { seededRandom } from './scribbles.ts'
import type { TestServer } from './server.ts'
import { stockStroke } from './stock-client.ts'

/** Short, so that a big room is quick to make. They follow the base. */
export function dashesBy(author: string, count: number) {
  const random = seededRandom(1)
  const dashes = Array.from({ length: count }, (_, index) => {
    const [x, y, color] = [500 * random(), 430 * random(), 256 * Math.floor(0x100_0000 * random()) + 0xff]
    const points = [0, 4].map((step) => [x + step, y + step])
    return [`dash-${index}`, stockStroke(author, 2 + index, points, { color })]
  })
  return Object.fromEntries(dashes)
}

/** Resolves with `stored`, or the error's code. */
export async function postUpdate(
  server: Pick<TestServer, 'request'>,
  { id, token }: Pass,
  entries: Record<string, unknown>,
  writer?: number,
): Promise<string> {
  const json = { update: Buffer.from(updateOf(entries, writer)).toString('base64') }
  const response = await server.request('POST', `/rooms/${id}/updates`, { token, json })
  return response.status === 204 ? 'stored' : (await response.json()).code
}

/** Keeps rooms from loading, and lets the ends of their logs be read. */
export function holdLoading(faults: ReturnType<typeof faultyStorage>) {
  return faults.hold('readLog', (_room, after) => after === 0)
}
