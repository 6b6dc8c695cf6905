/** Our own page: the list of rooms, or a `<codoodle-editor>` that fills the window. */
import { effect, signal } from '@preact/signals'
import { render } from 'preact'
import { createApp } from './app/app.ts'
import { roomIn, secretIn } from './app/links.ts'
import { Memory } from './app/memory.ts'
import { AppFrame } from './app/overlays.tsx'
import { defineEditor } from './element/define.ts'
import { HomePage } from './home/home-page.tsx'
import { Thumbnails } from './home/thumbnails.ts'
import { ownPage } from './page/own-page.ts'
import { Scope } from './ui/scope.ts'

const server = new URL('.', document.baseURI).href
const memory = new Memory(() => localStorage, server)
const thumbnails = new Thumbnails()

function showHome(): void {
  const app = createApp({ server, memory, scope: new Scope(document.body, true), options: signal({}) })
  render(
    <AppFrame app={app}>
      <HomePage app={app} thumbnails={thumbnails} />
    </AppFrame>,
    document.body,
  )
}

function showRoom(room: string): void {
  defineEditor({ addStyles: linkPageStyles, page: ownPage(server, memory, thumbnails) })
  const create = (): HTMLElement =>
    Object.assign(document.createElement('codoodle-editor'), { server, room, share: true, theme: memory.theme.peek() })
  let editor = document.body.appendChild(create())
  effect(() => editor.setAttribute('theme', memory.theme.value))
  // Opening another link to the same room does not load the page again.
  addEventListener('hashchange', () => {
    if (!secretIn(location.hash)) return
    editor.remove()
    editor = document.body.appendChild(create())
  })
}

/** The page has loaded this sheet already, and its policy allows no inline one. */
function linkPageStyles(shadow: ShadowRoot): Promise<void> {
  return new Promise((resolve) => {
    const link = document.querySelector('link[rel=stylesheet]')?.cloneNode()
    for (const type of ['load', 'error']) link?.addEventListener(type, () => resolve())
    if (link) shadow.prepend(link)
  })
}

effect(() => {
  document.documentElement.dataset.theme = memory.theme.value
})
const room = roomIn(server, location.href)
// In a task of its own: on a phone, evaluating the modules has been a long one already.
setTimeout(() => (room ? showRoom(room) : showHome()))
