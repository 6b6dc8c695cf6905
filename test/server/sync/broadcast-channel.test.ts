/** Stock providers with their default settings, which pass entries to each other as two tabs do. */
import { expect, onTestFinished, test } from 'vitest'
import { startTestServer } from '../../support/server.ts'
import { stockClient } from '../../support/stock-client.ts'

async function twoTabs() {
  const api = await startTestServer()
  const room = await api.createRoom()
  const passes = [room, await api.invite(room)]
  const tabs = passes.map((pass) => stockClient(api.url, pass, undefined, { disableBc: false }))
  for (const tab of tabs) onTestFinished(tab.close)
  // The channel makes a provider call itself synced too.
  const present = () => api.services.rooms.use(room.id, ({ peers }) => peers.presences.all().length)
  await expect.poll(async () => [await present(), ...tabs.map(({ entries }) => entries.size)]).toEqual([2, 1, 1])
  const refusals = () => tabs.flatMap(({ closes }) => closes).filter(({ code }) => code >= 4000)
  return { tabs, refusals, stored: async () => (await api.info(room)).entries }
}

test('entries that overtake those that their clocks count are stored all the same', async () => {
  const { tabs, refusals, stored } = await twoTabs()
  for (let turn = 0; turn < 20; turn++) tabs[turn % 2].draw()
  await expect.poll(stored).toBe(21)
  expect(refusals()).toEqual([])
})

test("on their return, each stores its own offline work and not the other's", async () => {
  const { tabs, refusals, stored } = await twoTabs()
  for (const { provider } of tabs) provider.disconnect()
  for (const tab of tabs) tab.draw()
  for (const { provider } of tabs) provider.connect()
  await expect.poll(stored).toBe(3)
  expect(refusals()).toEqual([])
})

test('a clock that nothing comes to justify is still refused', async () => {
  const { tabs, refusals, stored } = await twoTabs()
  tabs[0].draw(undefined, { clock: 3 })
  await expect.poll(refusals).toMatchObject([{ code: 4422 }])
  expect(await stored()).toBe(1)
})
