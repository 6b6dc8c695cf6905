import { inspect } from 'node:util'
import { Redis } from 'ioredis'
import { pino } from 'pino'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { openRedisRelay } from '../../../server/cluster/redis-relay.ts'
import type { Relay } from '../../../server/rooms/relay.ts'
import { describeWith } from '../../support/programs.ts'
import { findRedis, startRedis, type TestRedis } from '../../support/redis.ts'

async function listen(relay: Relay, room: string) {
  const listener = {
    heard: [] as number[][],
    connections: 0,
    hear: (message: Uint8Array) => listener.heard.push([...message.subarray(0, 3)]),
    connected: () => listener.connections++,
    unsubscribe: () => {},
  }
  listener.unsubscribe = relay.subscribe(room, listener)
  await expect.poll(() => listener.connections).toBe(1)
  return listener
}

describeWith(findRedis(), 'the Redis relay', (program) => {
  let redis: TestRedis
  beforeAll(async () => {
    redis = await startRedis(program)
  })
  afterAll(() => redis?.close())

  async function openNode(lines: string[] = [], url = redis.url) {
    const relay = await openRedisRelay(url, pino({}, { write: (line) => lines.push(line) }))
    onTestFinished(() => relay.close())
    return relay
  }

  test("a message reaches the room's listeners on other nodes of the cluster, and nobody else", async () => {
    const [first, second, stranger] = [await openNode(), await openNode(), await openNode([], `${redis.url}/1`)]
    const [own, other, otherRoom] = [await listen(first, 'a'), await listen(second, 'a'), await listen(second, 'b')]
    stranger.publish('a', Uint8Array.of(9))
    first.publish('a', Uint8Array.of(0, 255, 128))
    first.publish('a', Uint8Array.of())
    await expect.poll(() => other.heard).toEqual([[0, 255, 128], []])
    second.publish('a', Uint8Array.of(2))
    await expect.poll(() => own.heard).toEqual([[2]])
    expect(otherRoom.heard).toEqual([])
  })

  test('a listener that leaves or throws does not disturb another, and the last one ends the subscription', async () => {
    const [first, second] = [await openNode(), await openNode()]
    const unsubscribeFaulty = second.subscribe('a', { hear: () => JSON.parse('{'), connected() {} })
    const [leaver, stayer] = [await listen(second, 'a'), await listen(second, 'a')]
    leaver.unsubscribe()
    for (const byte of [1, 2]) first.publish('a', Uint8Array.of(byte))
    await expect.poll(() => stayer.heard).toEqual([[1], [2]])
    expect(leaver.heard).toEqual([])
    unsubscribeFaulty()
    stayer.unsubscribe()
    const inspector = new Redis(redis.url)
    onTestFinished(() => inspector.disconnect())
    await expect.poll(() => inspector.pubsub('CHANNELS')).toEqual([])
  })

  test('after a crash of Redis, listeners are told, and what was published meanwhile is dropped', async () => {
    const lines: string[] = []
    const [first, second] = [await openNode(lines), await openNode()]
    const [own, other] = [await listen(first, 'a'), await listen(second, 'a')]
    await redis.kill()
    await expect.poll(() => lines).toHaveLength(1)
    first.publish('a', Uint8Array.of(1))
    const late = listen(second, 'b')
    await redis.start()
    await expect.poll(() => [own.connections, other.connections]).toEqual([2, 2])
    const { heard } = await late
    for (const room of ['a', 'b']) first.publish(room, Uint8Array.of(2))
    await expect.poll(() => [other.heard, heard]).toEqual([[[2]], [[2]]])
    expect(lines).toEqual([expect.stringContaining('Redis failed'), expect.stringContaining('Redis is back')])
  })

  test('a Redis that falls silent is noticed, and nothing piles up for it', async () => {
    const lines: string[] = []
    const relay = await openNode(lines)
    const own = await listen(relay, 'a')
    redis.signal('SIGSTOP')
    onTestFinished(() => redis.signal('SIGCONT'))
    const [megabyte, before] = [new Uint8Array(2 ** 20), process.memoryUsage().arrayBuffers]
    for (let sent = 0; sent < 500; sent++) relay.publish('b', megabyte)
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(100 * 2 ** 20)
    await expect.poll(() => lines).toEqual([expect.stringContaining('timeout')])
    redis.signal('SIGCONT')
    await expect.poll(() => own.connections).toBeGreaterThan(1)
  })

  test('a Redis that cannot be used gets one line, without the password', async () => {
    const refusals = [await openNode([], redis.url.replace(':not-', ':wrong-')).catch((error) => error)]
    await redis.stop()
    onTestFinished(() => redis.start())
    refusals.push(await openNode().catch((error) => error))
    expect(refusals.map((error) => `${error.code} ${error.message}`)).toEqual([
      expect.stringMatching(/^service-unreachable Cannot use Redis at 127.0.0.1:\d+: WRONGPASS.*$/),
      expect.stringMatching(/^service-unreachable Cannot use Redis at 127.0.0.1:\d+: .*ECONNREFUSED.*$/),
    ])
    expect(inspect(refusals)).not.toContain('for-any-log')
  })
})
