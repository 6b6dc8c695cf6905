import { readdirSync } from 'node:fs'
import { join as joinPath } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { join } from '../../client/sdk/index.ts'
import { rawSocket, updateOf } from '../support/raw-socket.ts'
import { seededRandom } from '../support/scribbles.ts'
import { stockStroke } from '../support/stock-client.ts'
import { launchEmbeddedNode } from './nodes.ts'
import { pixelHashOf, randomImage, sha256, storedEntries } from './pictures.ts'
import { describeWithPrlimit } from './prlimit.ts'

const DOT = { kind: 'stroke', points: [[10, 10]] }
const FAILED = { status: 503, code: 'storage-failed' }

async function startNode() {
  const node = await launchEmbeddedNode()
  onTestFinished(node.dispose)
  return { node, files: () => readdirSync(joinPath(node.data, 'files')).sort() }
}

describeWithPrlimit('a server whose disk', (limit) => {
  test('takes no writes promises and shows nothing, says why, and recovers without a restart', async () => {
    const { node } = await startNode()
    const created = await node.createRoom()
    const path = `/rooms/${created.id}`
    const room = await join(node.url, { room: created.id, token: created.token })
    onTestFinished(() => room.close())
    const [writer, watcher] = await Promise.all([1, 2].map(() => rawSocket(node.url, created).ready()))
    const before = await node.download(created, 'export.bmp')

    limit(node.process.pid, 'fsize', 0)
    const key = room.stroke(DOT)
    let isStored = false
    const stored = room.stored().then(() => (isStored = true))
    writer.sendUpdate(updateOf({ doomed: stockStroke(created.author, 2) }))
    expect(await writer.closed).toMatchObject({ code: 4503, name: 'storage-failed' })
    await expect.poll(() => room.status).toMatchObject({ unsent: 1, error: { code: 'storage-failed' } })
    const { token, invites } = created
    expect(await node.failure('POST', `${path}/entries`, { token, json: [DOT] })).toMatchObject(FAILED)
    expect(await node.failure('POST', `${path}/saves`, { token })).toMatchObject(FAILED)
    expect(await node.failure('POST', `${path}/members`, { json: { invite: invites.editor } })).toMatchObject(FAILED)
    expect(await node.failure('POST', '/rooms')).toMatchObject(FAILED)
    expect(sha256(await node.download(created, 'export.bmp'))).toBe(sha256(before))
    expect((await storedEntries(node, created)).size).toBe(1)
    expect([isStored, writer.heard.acknowledgements, watcher.entries.size]).toEqual([false, [], 1])

    limit(node.process.pid, 'fsize', 'unlimited')
    await stored
    await expect.poll(() => [room.status, watcher.entries.has(key)]).toEqual([{ state: 'online', unsent: 0 }, true])
    expect((await room.save()).pixelHash).toBe(sha256((await room.pixels()).data))
    await node.restart('SIGKILL')
    expect(await storedEntries(node, created)).toEqual(new Map(watcher.entries))
    expect(watcher.entries.size).toBe(2)
  })

  test('fills in the middle of an image keeps no part of it, and finishes the save once there is space', async () => {
    const { node, files } = await startNode()
    const random = seededRandom(1)
    const photo = () => randomImage(random, { width: 1200, height: 900 })
    const created = await node.createRoom(photo())
    const [path, { token }, filesBefore] = [`/rooms/${created.id}`, created, files()]

    limit(node.process.pid, 'fsize', 2_000_000)
    expect(await node.failure('PUT', `${path}/base`, { token, body: photo() })).toMatchObject(FAILED)
    expect(files()).toEqual(filesBefore)
    expect(await node.addEntries(created, [DOT])).toMatchObject({ entries: 2 })
    const { id } = await node.json('POST', `${path}/saves`, { token })
    const save = () => node.json('GET', `${path}/saves/${id}`, { token })
    await expect.poll(save).toMatchObject({ status: 'queued', error: { code: 'storage-failed' } })
    expect(await node.failure('GET', `${path}/saves/${id}/image`, { token })).toMatchObject({ code: 'not-finished' })

    limit(node.process.pid, 'fsize', 'unlimited')
    await expect.poll(save).toMatchObject({ status: 'done' })
    const image = await node.download(created, `saves/${id}/image`)
    expect(await save()).toEqual(expect.objectContaining({ pixelHash: pixelHashOf(image) }))
    expect(await save()).not.toHaveProperty('error')
    expect(files()).toEqual([...filesBefore, sha256(image)].sort())
  })
})
