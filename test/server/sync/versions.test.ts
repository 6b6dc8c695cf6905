import { expect, test } from 'vitest'
import { MESSAGE, PROTOCOL_VERSION } from '../../../shared/protocol/messages.ts'
import { rawSocket, updateOf } from '../../support/raw-socket.ts'
import { startTestServer } from '../../support/server.ts'
import { stockStroke } from '../../support/stock-client.ts'

test("a client of any protocol version draws and hears the server's, and a stock one gets none of our messages", async () => {
  const api = await startTestServer()
  const room = await api.createRoom()
  const stock = await rawSocket(api.url, room, { optIn: false }).ready()
  for (const version of ['1', '99', '0', '', 'true']) {
    const client = await rawSocket(api.url, room, { version }).ready()
    client.sendUpdate(updateOf({ [`stroke${version}`]: stockStroke(room.author, 2) }))
    await expect.poll(() => client.heard.acknowledgements).toHaveLength(1)
    expect(client.heard.permissions).toMatchObject([{ protocol: Number(PROTOCOL_VERSION) }])
  }
  await expect.poll(() => stock.entries.size).toBe(6)
  expect(stock.heard.types.filter((type) => type >= MESSAGE.permissions)).toEqual([])
})
