import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { expect, onTestFinished, test } from 'vitest'
import { createRoom } from '../../../client/sdk/index.ts'
import { enter, runProcess, sharedServer } from './clients.ts'

const MEGABYTE = 1_000_000
const server = sharedServer({ limits: { imageBytes: 12 * MEGABYTE } })

test('an early refusal of an upload arrives as that refusal at every size, and leaves nothing running', async () => {
  const created = await server().createRoom()
  const [viewer, editor] = [await server().invite(created, 'viewer'), await server().invite(created)]
  const { stdout } = await runProcess(
    `const { url, viewer, editor } = given
    const rooms = await Promise.all([viewer, editor].map(({ id, token }) => sdk.join(url, { room: id, token })))
    const codes = {}
    for (const size of [70_000, 1e6, 10e6, 60e6]) {
      const image = new Blob([new Uint8Array(size).fill(7)])
      const seen = new Set()
      for (const options of [{}, { onProgress() {} }, {}]) {
        const uploads = [sdk.createRoom(url, { image, ...options }), ...rooms.map((room) => room.setBase(image, options))]
        seen.add((await Promise.all(uploads.map((upload) => upload.catch(({ code }) => code)))).join())
      }
      codes[size] = [...seen]
    }
    await Promise.all(rooms.map((room) => room.close()))
    await new Promise(setImmediate)
    console.log(JSON.stringify({ codes, left: process.getActiveResourcesInfo().filter((kind) => /Timeout|TCP/.test(kind)) }))`,
    { url: server().url, viewer, editor },
  )
  const unreadable = ['not-an-image,forbidden,not-an-image']
  expect(JSON.parse(stdout)).toEqual({
    codes: {
      70000: unreadable,
      1e6: unreadable,
      10e6: unreadable,
      60e6: ['image-too-large,forbidden,image-too-large'],
    },
    left: [],
  })
})

test('an upload follows a redirect', async () => {
  const front = createServer((request, response) => {
    request.resume().on('end', () => response.writeHead(308, { location: server().url + request.url }).end())
  })
  await once(front.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void front.close())
  const image = await server().download(await server().createRoom(), 'export.png?width=50')
  const url = `http://127.0.0.1:${(front.address() as AddressInfo).port}`
  expect(await server().info(await createRoom(url, { image }))).toMatchObject({ width: 50 })
})

test('an image may be a data URL, but no other string', async () => {
  const png = await server().download(await server().createRoom(), 'export.png?width=50')
  const image = `data:image/png;base64,${Buffer.from(png).toString('base64')}`
  const room = await enter(server().url, await createRoom(server().url, { image }))
  expect(room.size.width).toBe(50)
  await expect(room.setBase('photo.png')).rejects.toMatchObject({ code: 'bad-request' })
})
