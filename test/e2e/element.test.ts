/** `<codoodle-editor>` in a host's page on another origin, which has a strict policy and careless styles. */
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { build, type Rolldown } from 'vite'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { launchServer, type TestServer } from '../support/server.ts'
import { editorOn } from './editor.ts'
import { describeEditor, expectColor, ORANGE, plainImage } from './suite.ts'

const STYLES = `
  * { box-sizing: content-box; letter-spacing: 6px; line-height: 4; text-transform: uppercase; --rest: red; --edge: 90px }
  body { direction: rtl; margin: 0; height: 3000px } div, button, canvas, svg { display: none !important }
  codoodle-editor { float: left; width: 480px; height: 500px } #b { transform: scale(0.8) }`

/** Notes the elements' events, and the keys that reach the page. */
const SCRIPT = `
  window.heard = []
  for (const type of ['ready', 'entries', 'save', 'failure'])
    addEventListener(type, ({ target, detail }) => heard.push([target.id, type, detail.code].join(' ').trim()), true)
  window.keys = []
  document.addEventListener('keydown', ({ key }) => keys.push(key))`

const REACT_APP = `
  import { createElement, StrictMode } from 'react'
  import { createRoot } from 'react-dom/client'
  const root = createRoot(document.body.appendChild(document.createElement('section')))
  window.show = (props) => root.render(createElement(StrictMode, null, props && createElement('codoodle-editor', props)))`

describeEditor('the element in a host’s page', ({ newPerson }) => {
  let server: TestServer
  let body = ''
  const host = createServer(({ url }, response) => {
    const from = `${server.url} ${server.url.replace('http', 'ws')}`
    const policy = `default-src 'self'; script-src 'self' 'unsafe-eval' ${server.url}; connect-src ${from}; worker-src blob:`
    const page = `<!doctype html><title>Host</title><link rel="stylesheet" href="/host.css"><script src="/host.js"></script>
      <script type="module" src="${server.url}/codoodle-editor.js"></script><input aria-label="Comment"><br>${body}`
    const files = { '/host.css': ['text/css', STYLES], '/host.js': ['text/javascript', SCRIPT] }
    const [type, text] = files[url ?? ''] ?? ['text/html', page]
    response.writeHead(200, { 'content-type': type, 'content-security-policy': policy }).end(text)
  })
  const hostUrl = () => `http://127.0.0.1:${(host.address() as AddressInfo).port}`
  beforeAll(async () => {
    await once(host.listen(0, '127.0.0.1'), 'listening')
    server = await launchServer({ allowOrigins: [hostUrl()] })
  })
  afterAll(() => Promise.all([server?.dispose(), host.close()]))

  const tag = (id: string, room: { id: string; token: string }, more = '') =>
    `<codoodle-editor id="${id}" server="${server.url}" room="${room.id}" token="${room.token}" ${more}></codoodle-editor>`
  const visit = async (html: string) => {
    body = html
    const { page } = await newPerson({ networkFails: true })
    const sockets: { isClosed(): boolean }[] = []
    page.on('websocket', (socket) => sockets.push(socket))
    await page.goto(hostUrl())
    return { page, sockets, heard: () => page.evaluate<string[]>('heard') }
  }

  test('two of them keep their layout, keys, pastes and dialogs to themselves', async () => {
    const [one, two] = [await server.createRoom(plainImage()), await server.createRoom(plainImage())]
    const { page, heard } = await visit(
      tag('a', one, 'theme="dark"') + tag('b', two, 'tools="arrow text" colors="navy #0f0" accent="teal"'),
    )
    const [a, b] = ['#a', '#b'].map((id) => editorOn(page, page.locator(id)))
    const toolOf = (id: string) => page.locator(`${id} .stage`).getAttribute('data-tool')
    await a.draw([50, 150], [250, 150])
    await expectColor(a, [150, 150], ORANGE)
    await page.keyboard.press('e')
    expect([await toolOf('#a'), await toolOf('#b')]).toEqual(['eraser', 'arrow'])
    await b.draw([50, 250], [450, 250])
    await expectColor(b, [150, 250], [0, 0, 128, 255])
    for (const key of ['p', 'Space', 'ArrowDown', 'ArrowUp', 't']) await page.keyboard.press(key)
    await b.draw([50, 50])
    await page.keyboard.type('Hi\n')
    expect([await toolOf('#a'), await toolOf('#b'), await b.button('Pen').count()]).toEqual(['eraser', 'text', 0])
    expect(await page.evaluate('[keys, scrollY]')).toEqual([['p'], 0])
    expect([await b.button('Arrow').count(), await b.button('Shapes').count()]).toEqual([1, 0])

    const frame = await page.locator('#a').boundingBox()
    const expectInside = async (selector: string) => {
      const { x, y, width, height } = await page.locator(`#a ${selector}`).boundingBox()
      expect(Math.min(x - frame.x, y - frame.y)).toBeGreaterThanOrEqual(0)
      expect(Math.max(x + width - frame.x - frame.width, y + height - frame.y - frame.height)).toBeLessThanOrEqual(0)
    }
    await expectInside('.toolbar')
    await a.button('Menu').click()
    await expectInside('.popover')
    expect(await page.getByRole('menuitem', { name: /Your rooms|owner link|Delete the room/ }).count()).toBe(0)
    await page.getByRole('menuitem', { name: 'Keyboard shortcuts' }).click()
    await expectInside('dialog')
    await page.getByLabel('Comment').pressSequentially('pt')
    await page.keyboard.press('Escape')
    expect(await page.getByLabel('Comment').inputValue()).toBe('pt')
    await a.button('Close').click()

    await a.give('paste', 'small.bmp', plainImage([0, 0, 0, 255], 40, 40))
    await expectColor(a, [300, 200], [0, 0, 0, 255])
    await expect.poll(() => page.evaluate('[a, b].map((it) => it.joinedRoom.doodlesIn().length)')).toEqual([2, 2])
    await a.downloadBy(() => page.keyboard.press('Control+s'))
    expect(new Set(await heard())).toEqual(new Set(['a ready', 'b ready', 'a entries', 'b entries', 'a save']))
    const look = (root: Element) => [getComputedStyle(root).colorScheme, getComputedStyle(root).letterSpacing]
    expect(await page.locator('#a .editor').evaluate(look)).toEqual(['dark', 'normal'])
    expect(await page.evaluate(`[document.title, history.state, document.documentElement.attributes.length]`)).toEqual([
      'Host',
      null,
      0,
    ])
    expect(await page.evaluate('JSON.stringify(localStorage)')).not.toContain(one.token)
  })

  test('it follows its attributes, survives a move, names mistakes, and leaves nothing running', async () => {
    const [one, two] = [await server.createRoom(plainImage()), await server.createRoom(plainImage(ORANGE))]
    const { page, sockets, heard } = await visit(tag('a', one))
    const editor = editorOn(page)
    await editor.draw([50, 150], [250, 150])
    await page.evaluate('document.body.prepend(a); a.tools = "text laser"')
    await editor.button('Pen').waitFor({ state: 'detached' })
    expect(sockets).toHaveLength(1)
    expect(await heard()).toContain('a failure bad-request')

    await page.evaluate(`a.room = '${two.id}'`)
    await editor.sees('The room could not be opened')
    await page.evaluate(`a.token = '${two.token}'`)
    await expectColor(editor, [5, 5], ORANGE)
    // The server's tiles for a lossless read are PNGs, which the module's own worker decodes.
    await page.evaluate('a.joinedRoom.pixels().then(() => {})')
    expect(page.workers().map((worker) => worker.url())).toEqual([expect.stringMatching(/^blob:/)])

    await page.evaluate('window.removed = a; a.remove()')
    await expect.poll(() => [sockets.filter((socket) => !socket.isClosed()), page.workers()]).toEqual([[], []])
    const devtools = await page.context().newCDPSession(page)
    const listened = async () => {
      const { result } = await devtools.send('Runtime.evaluate', { expression: 'window' })
      const { listeners } = await devtools.send('DOMDebugger.getEventListeners', { objectId: result.objectId })
      return listeners.map(({ type }) => type).filter((type) => /^(key|focus|paste|page|o(n|ff)line|blur)/.test(type))
    }
    await expect.poll(listened).toEqual([])
    await page.evaluate('document.body.prepend(removed)')
    await expectColor(editor, [5, 5], ORANGE)
  })

  test('React in strict mode joins once, whatever new functions it renders, and the SDK’s module loads beside it', async () => {
    const room = await server.createRoom(plainImage())
    const { page, sockets } = await visit('')
    const { output } = (await build({
      configFile: false,
      logLevel: 'silent',
      define: { 'process.env.NODE_ENV': '"development"' },
      plugins: [
        {
          name: 'app',
          resolveId: (id) => (id === 'app' ? `${import.meta.dirname}/app.js` : undefined),
          load: (id) => (id === `${import.meta.dirname}/app.js` ? REACT_APP : undefined),
        },
      ],
      build: { write: false, minify: false, rolldownOptions: { input: 'app', output: { format: 'iife' } } },
    })) as Rolldown.RolldownOutput
    await page.evaluate(output[0].code)
    const show = (theme: string) =>
      page.evaluate(`show({ server: '${server.url}', room: '${room.id}', theme: '${theme}',
        token: async () => '${room.token}', onready: ({ detail }) => (window.joined = detail.id) })`)
    await show('light')
    await editorOn(page).draw([50, 150], [250, 150])
    await show('dark')
    await page.locator('.editor[data-theme=dark] .stage').waitFor()
    expect([await page.evaluate('joined'), sockets.length]).toEqual([room.id, 1])

    const read = `import('${server.url}/codoodle-client.js').then(async ({ join, toImageData }) => {
      await document.querySelector('codoodle-editor').joinedRoom.stored()
      const room = await join('${server.url.replace('http:', '')}', { room: '${room.id}', token: '${room.token}' })
      const { data } = toImageData(room.read({ x: 150, y: 150, width: 1, height: 1 }))
      await room.close()
      return [...data]
    })`
    expect(await page.evaluate(read)).toEqual(ORANGE)
    await page.evaluate('show(null)')
    await expect.poll(() => sockets.filter((socket) => !socket.isClosed())).toEqual([])
  })
})
