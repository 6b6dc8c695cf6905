import { execFile } from 'node:child_process'
import { createHash } from 'node:crypto'
import { promisify } from 'node:util'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'
import { type JoinOptions, join, open, type Point, type Room, type RoomEvents } from '../../../client/sdk/index.ts'
import type { Pass } from '../../support/api.ts'
import { startFlakyLink } from '../../support/flaky-link.ts'
import { launchServer, type TestServer, type TestServerOptions } from '../../support/server.ts'

export const GREY_SIZE = { width: 500, height: 430 }
export const RED = [255, 0, 0, 255]
export const BLUE = [0, 0, 255, 255]
export const CLEAR = [0, 0, 0, 0]

/** One server for a file's tests. */
export function sharedServer(options?: TestServerOptions) {
  let server: TestServer
  beforeAll(async () => {
    server = await launchServer(options)
  })
  afterAll(() => server.dispose())
  return () => server
}

export async function enter(url: string, { id, token }: Pass, options?: Partial<JoinOptions>) {
  return closedAfterTest(await join(url, { room: id, token, ...options }))
}

export function openRoom(url: string, { id, token }: Pass, options?: Partial<JoinOptions>) {
  return closedAfterTest(open(url, { room: id, token, ...options }))
}

function closedAfterTest(room: Room) {
  onTestFinished(() => room.close())
  return room
}

/** A blank room with its owner, and an editor who reaches the server through a flaky link. */
export async function pair(server: TestServer, options?: Partial<JoinOptions>) {
  const created = await server.createRoom()
  const pass = await server.invite(created)
  const link = await startFlakyLink(server.port)
  const [owner, editor] = await Promise.all([enter(server.url, created), enter(link.url, pass, options)])
  await expect.poll(() => [owner.peers.length, editor.peers.length]).toEqual([1, 1])
  return { created, pass, link, owner, editor }
}

/** A thick horizontal line from x = 10 to 100. */
export function line(y: number, color = '#ff0000') {
  const points: Point[] = [
    [10, y],
    [100, y],
  ]
  return { points, color, size: 8 }
}

export function doodleAt(room: Pick<Room, 'read'>, x: number, y: number, liveInk = false) {
  return [...room.read({ x, y, width: 1, height: 1 }, { layer: 'doodle', liveInk }).data]
}

export function sha256(bytes: Uint8Array) {
  return createHash('sha256').update(bytes).digest('hex')
}

export async function hashOf(room: Pick<Room, 'pixels'>) {
  return sha256((await room.pixels()).data)
}

export function collect<Name extends keyof RoomEvents>(room: Room, event: Name) {
  const values: RoomEvents[Name][] = []
  room.on(event, (value) => values.push(value))
  return values
}

/** Once all that they drew is stored, each has the entries and the pixels of a save. */
export async function expectAgreement(...rooms: Room[]) {
  await Promise.all(rooms.map((room) => room.stored()))
  const save = await rooms[0].save()
  await expect.poll(() => rooms.map((room) => room.entryCount)).toEqual(rooms.map(() => save.entries))
  expect(await Promise.all(rooms.map(hashOf))).toEqual(rooms.map(() => save.pixelHash))
  return save
}

/** Runs `body` in a Node process of its own, with `sdk` and `given` in scope, until that exits by itself. */
export function runProcess(body: string, given: object) {
  const entry = new URL('../../../client/sdk/index.ts', import.meta.url).href
  const script = `import * as sdk from '${entry}'\nconst given = ${JSON.stringify(given)}\n${body}`
  return promisify(execFile)(process.execPath, ['--import', 'tsx', '--input-type=module', '--eval', script], {
    timeout: 25_000,
  })
}
