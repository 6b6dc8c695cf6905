import { expect, onTestFinished, test } from 'vitest'
import { enter, hashOf, sha256 } from '../client/sdk/clients.ts'
import {
  BOX,
  filesWithSecret,
  passwordText,
  redactedPixels,
  samePixels,
  secretImage,
  tablesWithSecret,
} from '../server/erasure/secrets.ts'
import { runCli } from '../support/cli.ts'
import { findPostgres, runSql, startPostgres } from '../support/postgres.ts'
import { describeWith } from '../support/programs.ts'
import { scratchFolder } from '../support/server.ts'
import { launchEmbeddedNode, launchNode } from './nodes.ts'

/** Big enough that the job is still running when the kill comes. */
const SCALE = 12
const image = secretImage(SCALE)
const box = BOX.map((value) => value * SCALE)

async function roomWithSecret(node) {
  const room = await node.createRoom(image)
  const { image: placed } = await node.json('POST', `/rooms/${room.id}/images`, {
    token: room.token,
    body: secretImage(),
  })
  await node.addEntries(room, [
    { ...passwordText, at: [box[0] + 5, box[1] + 5] },
    { kind: 'image', image: placed, box: [0, 0, 200 * SCALE, 120 * SCALE], key: 'image' },
    { kind: 'pixelate', box: [box[0] - 64, box[1], 640, 64], cell: 32, key: 'mosaic' },
    { kind: 'clear', targets: ['image', 'mosaic'] },
  ])
  await node.save(room)
  return room
}

/** A room's sockets are closed once the redaction is accepted. */
async function killWhileRedacting(node, { id, token }, client) {
  const accepted = new Promise((resolve) => client.on('status', ({ state }) => state !== 'online' && resolve(state)))
  node.request('POST', `/rooms/${id}/redactions`, { token, json: { box } }).catch(() => {})
  await accepted
  await node.kill()
}

/** The first answer that is not a refusal. */
async function expectRedacted(node, room, path) {
  let response: Response
  do response = await node.request('GET', `/rooms/${room.id}/${path}`, room)
  while (response.status === 503)
  expect(samePixels(new Uint8Array(await response.arrayBuffer()), redactedPixels(SCALE))).toBe(true)
}

test('a redaction that SIGKILL cuts short finishes after the restart, and nothing serves the old pixels', async () => {
  const node = await launchEmbeddedNode()
  onTestFinished(() => node.dispose())
  const room = await roomWithSecret(node)
  const client = await enter(node.url, room, { lazyBase: true })
  await killWhileRedacting(node, room, client)
  expect(await filesWithSecret(node.data)).toContain(sha256(image))
  const exported = await runCli(['export', room.id, `${scratchFolder()}/room.bmp`, '--data', node.data])
  expect(exported.stderr).toContain('being erased')

  await node.restart()
  await Promise.all([`images/${sha256(image)}`, 'export.bmp?upto=2'].map((path) => expectRedacted(node, room, path)))
  await expect.poll(() => filesWithSecret(node.data), { timeout: 20_000 }).toEqual([])
})

describeWith(findPostgres(), 'a cluster', (initdb) => {
  test('finishes the redaction of a killed node on another, which reloads the room', async () => {
    const postgres = await startPostgres(initdb)
    onTestFinished(() => postgres.close())
    const env = { CODOODLE_SECRET: 'a secret that only these tests know' }
    const doomed = await launchNode(['--postgres', postgres.url], { env })
    onTestFinished(() => doomed.kill())
    const other = await launchNode(['--postgres', postgres.url], { env })
    onTestFinished(() => other.kill())
    const room = await roomWithSecret(doomed)
    const [near, far] = await Promise.all([doomed, other].map(({ url }) => enter(url, room, { lazyBase: true })))
    expect(await tablesWithSecret(postgres.url)).toEqual(['codoodle.chunks', 'codoodle.log'])
    // What a download leaves when its node dies.
    await runSql(
      postgres.url,
      `INSERT INTO readers (id, hash, room) VALUES (gen_random_uuid(), '${sha256(image)}', '${room.id}')`,
    )

    const erased = new Promise((resolve) => far.on('erased', resolve))
    await killWhileRedacting(doomed, room, near)
    await Promise.all([`images/${sha256(image)}`, 'export.bmp?upto=2'].map((path) => expectRedacted(other, room, path)))
    await erased
    expect(await hashOf(far)).toBe(sha256(redactedPixels(SCALE).data))
    await expect.poll(() => tablesWithSecret(postgres.url), { timeout: 20_000 }).toEqual([])
  }, 90_000)
})
