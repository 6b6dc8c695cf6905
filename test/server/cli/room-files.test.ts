import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createServer, type RequestListener } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { apiAt } from '../../support/api.ts'
import { linksIn, serveCli } from '../../support/cli.ts'
import { scratchFolder, startTestServer } from '../../support/server.ts'
import { freePort } from '../../support/server-process.ts'
import { buildArchive, start } from '../archive/archives.ts'
import { drawAndPlace, LINE, refusal, refusalHere, succeed, writeImage } from './commands.ts'

let cwd: string
let server: Awaited<ReturnType<typeof serveCli>>
let api: ReturnType<typeof apiAt>
let picture: Uint8Array

/** Runs a command whose last argument is a new file, and gives that file. */
async function written(name: string, ...args: string[]) {
  const path = join(scratchFolder(), name)
  await succeed([...args, path], { cwd })
  return new Uint8Array(readFileSync(path))
}

async function linkToMock(answer: RequestListener) {
  const port = await freePort()
  const mock = createServer(answer).listen(port, '127.0.0.1')
  onTestFinished(() => void mock.close())
  return `http://127.0.0.1:${port}/r/room#token=token`
}

beforeAll(async () => {
  cwd = mkdtempSync(join(tmpdir(), 'codoodle-'))
  server = await serveCli([writeImage(cwd, 'lake.bmp'), '--create-key', 'key'], { cwd })
  api = apiAt(server.url)
  await drawAndPlace(api, server.room)
  await api.addEntries(server.room, [{ ...LINE, color: '#00f', size: 1 }])
  picture = await api.download(server.room, 'export.bmp')
  await succeed(['archive', 'room.codoodle'], { cwd })
})

afterAll(async () => {
  await server.kill()
  rmSync(cwd, { recursive: true })
})

test.each<[string, () => string[]]>([
  ['the folder of a running server', () => []],
  ['an owner link', () => [server.room.links.owner]],
  ['a view link', () => [server.room.links.view]],
  ['a server and a token', () => ['--server', `${server.url}/`, '--token', server.room.token]],
  ['an archive', () => ['room.codoodle']],
])('export from %s gives the file that the server does', async (_, source) => {
  expect(await written('out.BMP', 'export', ...source())).toEqual(picture)
})

test('the extension chooses JPEG or WebP, and --quality applies on a folder and on a server', async () => {
  const [jpeg, webp] = await Promise.all(
    ['jpg', 'webp'].map((format) => api.download(server.room, `export.${format}?quality=40`)),
  )
  expect(await written('out.JPEG', 'export', '--quality=40')).toEqual(jpeg)
  expect(await written('out.webp', 'export', server.room.links.view, '--quality=40')).toEqual(webp)
})

test('--width, --layer and --upto work on a folder and on a server', async () => {
  const expected = await api.download(server.room, 'export.png?width=62&layer=doodle&upto=2')
  for (const room of [server.room.id, server.room.links.owner]) {
    expect(await written('out.png', 'export', room, '--width=62', '--layer=doodle', '--upto=2')).toEqual(expected)
  }
})

test('a server and its folder give the same archive', async () => {
  const fromFolder = new Uint8Array(readFileSync(join(cwd, 'room.codoodle')))
  expect(await written('room.codoodle', 'archive', server.room.links.owner)).toEqual(fromFolder)
})

test('restore brings an archive into a running server, given its key', async () => {
  const command = ['restore', 'room.codoodle', '--server', server.url]
  expect(await refusalHere(command, cwd)).toMatch('create key')
  const room = linksIn(await succeed([...command, '--create-key', 'key'], { cwd }))
  expect(await api.download(room, 'export.bmp')).toEqual(picture)
})

test('restore brings an archive into a new folder, with a token that its server accepts', async () => {
  const data = join(scratchFolder(), 'new')
  const room = linksIn(await succeed(['restore', 'room.codoodle', '--data', data], { cwd }))
  expect(await written('out.bmp', 'export', room.id, '--data', data)).toEqual(picture)
  expect(await (await startTestServer({ data })).download(room, 'export.bmp')).toEqual(picture)
})

test('a backup of a live folder serves the same room to the same token', async () => {
  const data = join(scratchFolder(), 'backup')
  await succeed(['backup', data], { cwd })
  expect(linksIn(await succeed(['links', '--data', data])).id).toBe(server.room.id)
  expect(await (await startTestServer({ data })).download(server.room, 'export.bmp')).toEqual(picture)
})

test.each([
  ['export out.tiff', /\.bmp, \.png, \.jpg, \.webp or \.ora/],
  ['export out.jpg --quality 0', /from 1 to 100/],
  ['export some-room', /Name the file/],
  ['export no-such-room out.png', /no such room/],
  ['export out.png --data nowhere', /holds no Codoodle data/],
  ['export lake.bmp out.png', /not an archive/],
  ['export nowhere/out.png', /Cannot write nowhere.out.png: there is no such/],
  ['export out.png --width 99999', /limit/],
  ['export http://127.0.0.1:PORT/r/room#token=hunter2 out.png', /Cannot reach/],
  ['archive lake.bmp', /not an image/],
  ['restore room.codoodle', /--server/],
  ['backup codoodle-data', /not empty/],
])('%s gets one line, and leaves nothing behind', async (line, reason) => {
  const message = await refusalHere(line.replace('PORT', `${await freePort()}`).split(' '), cwd)
  expect(message).toMatch(reason)
  expect(message).not.toMatch('hunter2')
  expect(readdirSync(cwd).sort()).toEqual(['codoodle-data', 'lake.bmp', 'room.codoodle'])
})

test.each([
  [start(2), /format 2/],
  [buildArchive({ images: [] }), /damaged/],
])('a restore that is refused makes no folder (%#)', async (file, reason) => {
  const folder = scratchFolder()
  writeFileSync(join(folder, 'bad.codoodle'), file)
  expect(await refusalHere(['restore', 'bad.codoodle'], folder)).toMatch(reason)
  expect(readdirSync(folder)).toEqual(['bad.codoodle'])
})

test.each<[string, RequestListener]>([
  ['a web page', (_, response) => response.end('<h1>Sign in</h1>')],
  [
    'half a file',
    (_, response) => response.setHeader('content-disposition', 'attachment').write('BM', () => response.destroy()),
  ],
])('a server that sends %s leaves the old file as it was', async (_, answer) => {
  const folder = scratchFolder()
  writeFileSync(join(folder, 'out.bmp'), 'old')
  await refusal(['export', await linkToMock(answer), 'out.bmp'], { cwd: folder })
  expect(readdirSync(folder)).toEqual(['out.bmp'])
  expect(readFileSync(join(folder, 'out.bmp'), 'utf8')).toBe('old')
})
