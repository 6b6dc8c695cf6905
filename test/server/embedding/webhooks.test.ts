import { once } from 'node:events'
import { createServer, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { Webhook } from 'standardwebhooks'
import { afterAll, beforeAll, describe, expect, type TestContext, test } from 'vitest'
import { WEBHOOK_RULE } from '../../../server/jobs/job-rules.ts'
import { resolveOptions, type ServerOptions } from '../../../server/options.ts'
import { apiAt } from '../../support/api.ts'
import { dashesBy, holdLoading, postUpdate } from '../../support/big-room.ts'
import { runCli, serveCli } from '../../support/cli.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { findPostgres, startPostgres, type TestPostgres } from '../../support/postgres.ts'
import { describeWith } from '../../support/programs.ts'
import { launchServer, type TestServerOptions } from '../../support/server.ts'
import { stockClient, stockStroke } from '../../support/stock-client.ts'

const SECRET = `whsec_${Buffer.from('a key of the test and of no other').toString('base64')}`
const SOON = { timeout: 30_000 }
const dot = { kind: 'stroke', points: [[5, 5]] }

type Store = Pick<ServerOptions, 'postgres' | 'secret'>

/** A call whose signature is wrong is an unhandled rejection, which fails the run. */
async function startReceiver({ onTestFinished }: TestContext) {
  const calls = []
  const receiver = {
    calls,
    answer: (response: ServerResponse): unknown => response.writeHead(204).end(),
    of: (type: string) => calls.filter((call) => call.type === type),
    keys: () => receiver.of('entries').flatMap(({ data }) => data.entries.map(({ key }) => key)),
  }
  const server = createServer(async (request, response) => {
    const payload = new Webhook(SECRET).verify(await text(request), request.headers as Record<string, string>)
    calls.push({ id: request.headers['webhook-id'], path: request.url, at: Date.now(), ...(payload as object) })
    receiver.answer(response)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  const webhook = `http://127.0.0.1:${(server.address() as AddressInfo).port}/hook`
  return Object.assign(receiver, { options: { webhook, webhookSecret: SECRET } })
}

async function startNode({ onTestFinished }: TestContext, options: TestServerOptions) {
  const node = await launchServer(options)
  onTestFinished(() => node.dispose())
  const allSent = async () => {
    const { storage } = node.services
    return (await storage.cursorsBehind()).length === 0 && (await storage.countDeliveries()) === 0
  }
  return Object.assign(node, { allSent })
}

/** They mostly wait for timers, so they run together. */
function webhookTests(newStore: () => Promise<Store>) {
  test.concurrent('every event arrives once and signed, with drawing gathered, from two nodes too', async (context) => {
    const { expect } = context
    const [receiver, store] = [await startReceiver(context), await newStore()]
    const one = await startNode(context, store)
    const room = await one.createRoom()
    await one.addEntries(room, [{ ...dot, key: 'before-the-webhook' }])
    await one.restart(receiver.options)
    const other = store.postgres ? await startNode(context, { ...store, ...receiver.options }) : one
    const heard: string[] = []
    for (const { server } of new Set([one, other])) {
      server.on('entries', ({ entries }) => heard.push(...entries.map(({ key }) => key)))
      for (const type of ['join', 'leave', 'save', 'delete'] as const) server.on(type, () => heard.push(type))
    }

    const member = await one.invite(room, 'editor', 'Amber Otter')
    const client = stockClient(other.url, member)
    context.onTestFinished(client.close)
    await client.synced()
    const keys: string[] = []
    for (let at = 0; at < 20; at++) keys.push(...(await [one, other][at % 2].addEntries(member, [dot])).keys)
    const save = await one.save(room)
    client.close()
    await expect.poll(async () => receiver.of('leave').length > 0 && (await one.allSent()), SOON).toBe(true)
    const listed = await one.json('GET', `/rooms/${room.id}/entries?author=${member.author}`, room)
    await other.request('DELETE', `/rooms/${room.id}`, room)
    await expect.poll(one.allSent, SOON).toBe(true)

    expect(receiver.of('entries').flatMap(({ data }) => data.entries)).toEqual(listed.entries)
    expect(receiver.of('entries').length).toBeLessThan(keys.length / 2)
    const visit = { room: room.id, author: member.author, name: 'Amber Otter', role: 'editor' }
    expect(['join', 'leave', 'save', 'delete'].map(receiver.of)).toMatchObject([
      [{ data: visit, timestamp: expect.stringMatching(/^\d{4}-.*Z$/) }],
      [{ data: visit }],
      [{ data: { room: room.id, save } }],
      [{ data: { room: room.id } }],
    ])
    await Promise.all([one.stop(), other.stop()])
    expect(heard.sort()).toEqual([...keys, 'join', 'leave', 'save', 'delete'].sort())
  })

  test.concurrent('what a big room stores while it loads is sent, and what it had before is not', async (context) => {
    const [receiver, faults] = [await startReceiver(context), faultyStorage()]
    const node = await startNode(context, { ...(await newStore()), adaptStorage: faults.adaptStorage })
    const room = await node.createRoom()
    await postUpdate(node, room, dashesBy(room.author, 5000))
    await node.restart(receiver.options)
    const loading = holdLoading(faults)
    await postUpdate(node, room, { early: stockStroke(room.author, 5002) }).finally(loading.release)
    await context.expect.poll(receiver.keys, SOON).toEqual(['early'])
  })

  test.concurrent('a call is retried under its id, follows no redirect, and loses what is erased', async (context) => {
    const { expect } = context
    const receiver = await startReceiver(context)
    const node = await startNode(context, { ...(await newStore()), ...receiver.options })
    const room = await node.createRoom()
    const redact = () => node.json('POST', `/rooms/${room.id}/redactions`, { ...room, json: { box: [0, 0, 200, 99] } })
    const answers = [
      (response: ServerResponse) => response.writeHead(307, { location: '/elsewhere' }).end(),
      (response: ServerResponse) => redact().then(() => response.destroy()),
    ]
    receiver.answer = (response) => (answers.shift() ?? (() => response.end()))(response)
    await node.addEntries(room, [{ kind: 'text', text: 'hunter2', at: [10, 10], meta: 'hunter2' }])
    await expect.poll(node.allSent, SOON).toBe(true)

    const [first, second, third] = receiver.calls
    expect([second, third]).toMatchObject(Array(2).fill({ id: first.id, path: '/hook', timestamp: first.timestamp }))
    expect(second.at - first.at).toBeGreaterThanOrEqual(1000)
    expect(third.at - second.at).toBeGreaterThanOrEqual(2000)
    expect(JSON.stringify(second)).toContain('hunter2')
    expect(JSON.stringify(receiver.calls.slice(2))).not.toContain('hunter2')
  })

  test.concurrent('the calls that were waiting when an author was erased lack their name and text', async (context) => {
    const { expect } = context
    const receiver = await startReceiver(context)
    const node = await startNode(context, { ...(await newStore()), ...receiver.options })
    receiver.answer = (response) => response.writeHead(503).end()
    const room = await node.createRoom()
    const member = await node.invite(room, 'editor', 'hunter2')
    const client = stockClient(node.url, member)
    context.onTestFinished(client.close)
    await node.addEntries(member, [{ kind: 'text', text: 'hunter2', at: [10, 10] }])
    const showing = (type: string) => JSON.stringify(receiver.of(type)).includes('hunter2')
    await expect.poll(() => showing('join') && showing('entries'), SOON).toBe(true)
    await node.request('DELETE', `/rooms/${room.id}/authors/${member.author}`, room)
    receiver.calls.length = 0
    receiver.answer = (response) => response.end()
    await expect.poll(node.allSent, SOON).toBe(true)
    expect(new Set(receiver.calls.map(({ type }) => type))).toEqual(new Set(['join', 'leave', 'entries']))
    expect(JSON.stringify(receiver.calls)).not.toContain('hunter2')
  })

  test.concurrent('kill -9 loses neither a call under way nor what was stored a moment before', async (context) => {
    const { expect } = context
    const [receiver, store] = [await startReceiver(context), await newStore()]
    const node = await startNode(context, store)
    const rooms = [await node.createRoom(), await node.createRoom(), await node.createRoom()]
    await node.stop()
    const { webhook, webhookSecret } = receiver.options
    const where = store.postgres ? ['--postgres', store.postgres, '--secret', store.secret] : ['--data', node.data]
    const doomed = await serveCli([...where, '--webhook', webhook, '--webhook-secret', webhookSecret])
    context.onTestFinished(async () => void (await doomed.kill()))
    const api = apiAt(doomed.url)
    receiver.answer = () => {}
    await api.addEntries(rooms[0], [{ ...dot, key: 'under-way' }])
    await expect.poll(receiver.keys, SOON).toEqual(['under-way'])
    const save = await api.json('POST', `/rooms/${rooms[1].id}/saves`, rooms[1])
    await api.request('DELETE', `/rooms/${rooms[2].id}`, rooms[2])
    await api.addEntries(rooms[1], [{ ...dot, key: 'not-yet-queued' }])
    await doomed.kill()

    const [unanswered] = receiver.calls.splice(0)
    receiver.answer = (response) => response.end()
    await node.restart(receiver.options)
    await expect.poll(node.allSent, SOON).toBe(true)
    expect(receiver.keys().sort()).toEqual(['not-yet-queued', 'under-way'])
    expect(receiver.calls.map(({ id }) => id)).toContain(unanswered.id)
    expect(receiver.of('save')).toMatchObject([{ data: { save: { id: save.id, status: 'done' } } }])
    expect(receiver.of('delete')).toMatchObject([{ data: { room: rooms[2].id } }])
  })
}

describe('webhooks from a data folder', () => {
  webhookTests(async () => ({}))

  test.concurrent('a deletion that failed is not sent, and one on a full disk is', async (context) => {
    const { expect } = context
    const [receiver, faults] = [await startReceiver(context), faultyStorage()]
    const node = await startNode(context, { ...receiver.options, adaptStorage: faults.adaptStorage })
    const [kept, deleted] = [await node.createRoom(), await node.createRoom()]
    faults.fail('deleteRoom')
    expect(await node.failure('DELETE', `/rooms/${kept.id}`, kept)).toMatchObject({ code: 'storage-failed' })
    faults.fail('addDelivery')
    faults.intercept('deleteRoom', (real) => real().finally(faults.mend))
    await node.request('DELETE', `/rooms/${deleted.id}`, deleted)
    await expect.poll(() => receiver.calls, SOON).toMatchObject([{ type: 'delete', data: { room: deleted.id } }])
  })

  test.concurrent('a call is given up at last, and a receiver that hangs holds up no shutdown', async (context) => {
    const { expect } = context
    const [receiver, logged] = [await startReceiver(context), []]
    const logStream = { write: (line: string) => void logged.push(JSON.parse(line).msg) }
    const node = await startNode(context, { ...receiver.options, logLevel: 'warn', logStream })
    const event = { type: 'delete', roomCreatedAt: 1 } as const
    const last = { room: 'gone', event, createdAt: 1, dueAt: 1, failures: WEBHOOK_RULE.maxFailures - 1 }
    receiver.answer = (response) => response.writeHead(500).end()
    await node.services.storage.addDelivery({ ...last, id: 'refused' })
    await expect.poll(node.allSent, SOON).toBe(true)
    receiver.answer = () => {}
    await node.services.storage.addDelivery({ ...last, id: 'hanging' })
    await expect.poll(() => receiver.calls, SOON).toHaveLength(2)
    await node.restart({ webhook: undefined, webhookSecret: undefined })
    expect(await node.services.storage.dueDeliveries(Date.now(), 9)).toMatchObject([{ id: 'hanging' }])
    expect(logged).toEqual(['webhook given up'])
  })
})

describeWith(findPostgres(), 'webhooks from a cluster', (initdb) => {
  let postgres: TestPostgres
  beforeAll(async () => {
    postgres = await startPostgres(initdb)
  })
  afterAll(() => postgres?.close())
  let created: Promise<unknown> = Promise.resolve()
  webhookTests(async () => {
    created = created.then(() => postgres.createDatabase())
    return { postgres: (await created) as string, secret: 'the same on every node' }
  })
})

test('a bad URL or secret stops the start with one line that shows neither', async () => {
  const webhook = 'http://127.0.0.1:1/hunter2'
  for (const options of [
    { webhook },
    { webhookSecret: SECRET },
    { webhook: 'hunter2', webhookSecret: SECRET },
    { webhook, webhookSecret: SECRET.slice(6) },
    { webhook, webhookSecret: `${SECRET} hunter2` },
  ]) {
    expect(() => resolveOptions(options)).toThrow(/^--webhook(?!.*hunter2)/)
  }
  const { code, stderr } = await runCli(['serve', '--webhook', webhook, '--webhook-secret', 'whsec_hunter2'])
  expect(code).not.toBe(0)
  expect(stderr).toMatch(/^(?!.*hunter2).*--webhook-secret.*\n$/)
})
