import { once } from 'node:events'
import { createServer, request } from 'node:http'
import { type AddressInfo, connect } from 'node:net'
import { buffer } from 'node:stream/consumers'
import type { Page } from 'playwright-core'
import { expect, onTestFinished, test } from 'vitest'
import { startTestServer } from '../support/server.ts'
import { describeEditor, expectColor, ORANGE, plainImage } from './suite.ts'

/** A proxy that serves the editor under a sub-path. It can pass the build off as a later release, under new names. */
async function siteWithProxy() {
  const server = await startTestServer()
  const site = { server, url: '', isNextRelease: false, assetsServed: [] as string[] }
  const proxy = createServer(({ url = '', method, headers }, response) => {
    if (url.includes('/assets/')) site.assetsServed.push(url)
    const path = url.replace('/assets/next-', '/assets/')
    const isRenamed = site.isNextRelease && /\/(r\/\w+|service-worker\.js)?$/.test(url)
    const sent = isRenamed ? { host: headers.host } : headers
    request({ host: '127.0.0.1', port: server.port, path, method, headers: sent, agent: false }, async (answer) => {
      const body = await buffer(answer)
      const { 'content-length': _, ...rest } = answer.headers
      const renamed = () =>
        String(body).replaceAll('assets/index-', 'assets/next-index-').replace('"id":"', '"id":"next-')
      response.writeHead(answer.statusCode ?? 500, rest).end(isRenamed ? renamed() : body)
    })
      .on('error', () => response.writeHead(502).end('Bad gateway'))
      .end()
  })
  proxy.on('upgrade', ({ url, headers }, socket) => {
    const upstream = connect(server.port, '127.0.0.1').on('error', () => socket.destroy())
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`)
    upstream.write(`GET ${url} HTTP/1.1\r\n${lines.join('')}\r\n`)
    socket
      .on('error', () => upstream.destroy())
      .pipe(upstream)
      .pipe(socket)
  })
  await once(proxy.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void proxy.close().closeAllConnections())
  site.url = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}/art`
  return site
}

/** By cache: the paths that it holds. */
function cachesOf(page: Page) {
  return page.evaluate(async () => {
    await navigator.serviceWorker.ready
    const requestsIn = async (name: string) => (await caches.open(name)).keys()
    const all = await Promise.all((await caches.keys()).map(requestsIn))
    return all.map((requests) => requests.map(({ url }) => url.slice(location.origin.length)))
  })
}

describeEditor("the editor's own files", ({ visit, server }) => {
  test('come compressed, and may be cached only where their names change with their contents', async () => {
    const get = (path: string, encoding = 'identity') =>
      server().request('GET', path, { headers: { 'accept-encoding': encoding } })
    const script = `/${/assets\/[\w-]+\.js/.exec(await (await get('/')).text())}`
    const plain = await (await get(script)).text()
    for (const encoding of ['br', 'gzip']) {
      const response = await get(script, encoding)
      expect(Object.fromEntries(response.headers)).toMatchObject({
        'content-encoding': encoding,
        'content-type': expect.stringContaining('javascript'),
        'cache-control': expect.stringContaining('immutable'),
        vary: expect.stringContaining('accept-encoding'),
      })
      // A sixth of the 1.5 MB that a cold load may take with its photo.
      expect(Number(response.headers.get('content-length'))).toBeLessThan(250_000)
      expect(await response.text()).toBe(plain)
    }
    for (const path of ['/', '/service-worker.js'])
      expect((await get(path, 'br')).headers.get('cache-control')).toBe('no-cache')
  })

  test('open a visited room while the server is away, and give way to a new release', async () => {
    const site = await siteWithProxy()
    const room = await site.server.createRoom(plainImage())
    await site.server.restart({ publicUrl: site.url })
    const editor = await visit(`${site.url}/r/${room.id}#token=${room.token}`, { networkFails: true })
    const { page } = editor
    const script = () => page.locator('script').getAttribute('src')
    const [kept] = await cachesOf(page)
    expect(kept.filter((path) => !/^\/art\/(assets\/[\w-]+\.(js|css)|icon\.svg)$/.test(path))).toEqual(['/art/'])
    expect(site.assetsServed).toEqual([...new Set(site.assetsServed)])

    await editor.draw([50, 50], [250, 50])
    await expect.poll(async () => (await site.server.info(room)).entries).toBe(2)
    await expect.poll(editor.status).toBe('Stored')
    await site.server.stop()
    await page.reload()
    await editor.sees('Offline')
    await expectColor(editor, [100, 50], ORANGE)

    site.isNextRelease = true
    await site.server.restart({ publicUrl: site.url })
    await page.reload()
    expect(await script()).toContain('next-')
    const renamed = kept.map((path) => path.replace('assets/index-', 'assets/next-index-'))
    await expect.poll(async () => (await cachesOf(page)).map((paths) => paths.sort())).toEqual([renamed.sort()])

    await page.context().setOffline(true)
    await site.server.stop()
    await page.reload()
    expect(await script()).toContain('next-')
    await editor.sees('Offline')
  })
})
