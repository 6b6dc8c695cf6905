/** Clients that never send anything twice, since a resend would hide a loss. */
import { setTimeout as sleep } from 'node:timers/promises'
import { createItem, writeUpdate } from '../../shared/document/update.ts'
import type { Entry } from '../../shared/index.ts'
import type { CreatedRoom } from '../../shared/protocol/resources.ts'
import { pick, randomBelow } from '../support/random-entries.ts'
import { rawSocket } from '../support/raw-socket.ts'
import { type Random, scribble } from '../support/scribbles.ts'
import { stockStroke } from '../support/stock-client.ts'
import type { Node } from './nodes.ts'
import { randomImage, sha256 } from './pictures.ts'

const PHOTO = { width: 640, height: 480 }
const WRITERS = [1, 2, 3]

export type Promised = Awaited<ReturnType<typeof workUntilKilled>>

/**
 * Sockets draw a mural, a bot writes a diary that is compacted between its lines, and another fills an album with
 * bases and saves. Kills the node soon after a random event, and gives all that the node had promised by then.
 */
export async function workUntilKilled(node: Node, random: Random) {
  const newRoom = async () => ({ room: await node.createRoom(), keys: new Set<string>() })
  const [mural, diary, album] = await Promise.all([newRoom(), newRoom(), newRoom()])
  const uploads = new Map<string, { hash: string; isAnswered: boolean }>()
  const saves: string[] = []
  const sockets = await Promise.all(WRITERS.map(() => rawSocket(node.url, mural.room).ready()))

  const [fatalEvent, most] = pick(random, [
    ['stroke', 900],
    ['line', 30],
    ['upload', 3],
    ['save', 3],
    ['save', 3],
  ] as const)
  let remaining = 1 + randomBelow(random, most)
  const delay = 40 * random() ** 2
  let killed: Promise<unknown> | undefined
  const happened = (event: typeof fatalEvent) => {
    if (event === fatalEvent && --remaining === 0) killed = sleep(delay).then(node.kill)
  }
  const addStroke = async ({ room, keys }: typeof diary) => {
    const added = await node.addEntries(room, [{ kind: 'stroke', ...scribble(random, keys.size, PHOTO) }])
    keys.add(added.keys[0])
  }
  const repeat = async (work: () => Promise<void>) => {
    try {
      for (;;) await work()
    } catch (error) {
      // `fetch` fails with a TypeError; an answer that is an error does not.
      if (!killed || !(error instanceof TypeError)) throw error
    }
  }

  for (const [index, socket] of sockets.entries()) draw(socket, mural.room, WRITERS[index], () => happened('stroke'))
  await Promise.all([
    repeat(async () => {
      await addStroke(diary)
      happened('line')
      await sleep(4)
    }),
    repeat(async () => {
      const [name, body] = [`${uploads.size}.bmp`, randomImage(random, PHOTO)]
      const upload = { hash: sha256(body), isAnswered: false }
      uploads.set(name, upload)
      happened('upload')
      await node.json('PUT', `/rooms/${album.room.id}/base?name=${name}`, { ...album.room, body })
      upload.isAnswered = true
      await addStroke(album)
      saves.push((await node.json('POST', `/rooms/${album.room.id}/saves`, album.room)).id)
      happened('save')
    }),
  ])
  await Promise.all([killed, ...sockets.map(({ closed }) => closed)])

  for (const [index, { entries, heard }] of sockets.entries()) {
    if (heard.refusals.length > 0) throw new Error(JSON.stringify(heard.refusals))
    for (const key of entries.keys()) mural.keys.add(key)
    const acknowledged = heard.acknowledgements.at(-1)?.get(WRITERS[index]) ?? 0
    for (let offset = 0; offset < acknowledged; offset++) mural.keys.add(`${WRITERS[index]}-${offset}`)
  }
  return { mural, diary, album, uploads, saves }
}

/** The next stroke goes when the last is acknowledged. */
function draw(client: ReturnType<typeof rawSocket>, { author }: CreatedRoom, writer: number, drew: () => void) {
  let sent = 0
  const sendNext = () => {
    if (client.heard.acknowledgements.length < sent) return
    const entry = stockStroke(author, client.entries._map.size + 1) as unknown as Entry
    client.sendUpdate(writeUpdate([createItem(writer, sent, `${writer}-${sent++}`, entry)]))
    drew()
  }
  client.socket.on('message', sendNext)
  sendNext()
}
