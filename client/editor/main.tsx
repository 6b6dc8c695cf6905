import { effect } from '@preact/signals'
import { render } from 'preact'
import type { App } from './app/app.ts'
import { roomIn } from './app/links.ts'
import { Memory } from './app/memory.ts'
import { Notices } from './app/notices.ts'
import { NoticeStack, PromptDialog } from './app/overlays.tsx'
import { Prompts } from './app/prompts.ts'
import { StoredValues } from './app/stored-values.ts'
import { Thumbnails } from './app/thumbnails.ts'
import { HomePage } from './home/home-page.tsx'
import { RoomPage } from './room/room-page.tsx'

const server = new URL('.', document.baseURI).href
const app: App = {
  server,
  memory: new Memory(() => localStorage, server),
  tab: new StoredValues(() => sessionStorage, server),
  thumbnails: new Thumbnails(),
  notices: new Notices(),
  prompts: new Prompts(),
  // A page on plain http has no `navigator.storage`.
  persistStorage: () => void navigator.storage?.persist().catch(() => {}),
  // Nor has it service workers. Without one, all else still works.
  keepForOffline: () => void navigator.serviceWorker?.register(`${server}service-worker.js`).catch(() => {}),
}
const room = roomIn(server, location.href)

effect(() => {
  document.documentElement.dataset.theme = app.memory.theme.value
})

// In a task of its own: on a phone, evaluating the modules has been a long one already.
setTimeout(() =>
  render(
    <>
      {room ? <RoomPage app={app} id={room} /> : <HomePage app={app} />}
      <NoticeStack app={app} />
      <PromptDialog app={app} />
    </>,
    document.body,
  ),
)
