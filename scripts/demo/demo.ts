/** Three headless clients doodle on the sample at once, one of them drops out and returns, and the server saves a BMP. */
import { createHash } from 'node:crypto'
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join as joinPath, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { join, type Pixels, type Room, type StrokeOptions } from '../../client/sdk/index.ts'
import { sampleImage } from '../../server/images/sample.ts'
import { type Server, startServer } from '../../server/index.ts'
import { decodeBmp } from '../../shared/index.ts'
import { balloon, sailboat, sunAndGulls } from './sketches.ts'

const PAUSE_MS = 40

async function demo(server: Server, output: string): Promise<boolean> {
  const { id, invites } = await server.createRoom({ image: sampleImage(), name: 'demo.bmp' })
  const names = ['Amber Otter', 'Teal Heron', 'Coral Fox']
  const clients = await Promise.all(names.map((name) => join(server.url, { room: id, invite: invites.editor, name })))
  try {
    const [otter, heron, fox] = clients
    console.log(`${names.join(', ')} joined a room on ${server.url}.`)
    await Promise.all([draw(otter, balloon()), drawThroughOutage(heron, sailboat()), draw(fox, sunAndGulls())])
    const save = await otter.save()
    await Promise.all(clients.map((client) => catchUp(client, save.entries)))
    const { bytes } = await otter.downloadSave(save.id)
    await mkdir(dirname(output), { recursive: true })
    await writeFile(output, bytes)
    console.log(`The server saved ${save.entries} entries to ${output}\n`)

    const hashes = new Map([['The save', save.pixelHash]])
    hashes.set('The file', hashOf(decodeBmp(bytes)))
    for (const [index, client] of clients.entries()) hashes.set(names[index], hashOf(await client.pixels()))
    for (const [holder, hash] of hashes) console.log(`  ${holder.padEnd(12)} ${hash}`)
    return new Set(hashes.values()).size === 1
  } finally {
    await Promise.all(clients.map((client) => client.close()))
  }
}

/** Point by point, as a hand would, so that the others get live ink. */
async function draw(client: Room, strokes: StrokeOptions[]): Promise<void> {
  for (const { points, pressure, ...pen } of strokes) {
    const stroke = client.beginStroke(pen)
    for (const [index, [x, y]] of points.entries()) stroke.add([x, y], pressure?.[index])
    await sleep(PAUSE_MS)
    stroke.end()
  }
  if (client.status.state === 'online') await client.stored()
}

async function drawThroughOutage(client: Room, strokes: StrokeOptions[]): Promise<void> {
  await draw(client, strokes.slice(0, 2))
  client.disconnect()
  console.log(`${client.name} lost the connection, and draws on.`)
  await draw(client, strokes.slice(2))
  console.log(`${client.name} is back, with ${client.status.unsent} strokes to send.`)
  client.connect()
  await client.stored()
}

function catchUp(client: Room, entries: number): Promise<void> {
  return new Promise((caughtUp) => {
    const check = (): void => (client.entryCount >= entries ? caughtUp() : undefined)
    client.on('entries', check)
    check()
  })
}

function hashOf({ data }: Pixels): string {
  return createHash('sha256').update(data).digest('hex')
}

const data = await mkdtemp(joinPath(tmpdir(), 'codoodle-demo-'))
const server = await startServer({ port: 0, data, editor: false })
try {
  const agreed = await demo(server, resolve(process.env.INIT_CWD ?? '', process.argv[2] ?? 'out/demo.bmp'))
  console.log(agreed ? '\nAll five have the same pixels.' : '\nThe pixels differ. That is a bug.')
  process.exitCode = agreed ? 0 : 1
} finally {
  await server.close()
  await rm(data, { recursive: true })
}
