import { useSignal } from '@preact/signals'
import { X } from 'lucide-preact'
import type { VNode } from 'preact'
import { useEffect, useRef } from 'preact/hooks'
import { toImageData } from '../../sdk/index.ts'
import type { AppProps } from '../app/app.ts'
import { linkTo } from '../app/links.ts'
import type { Visit } from '../app/memory.ts'
import { describeAge, ROLE_NAMES, UNTITLED } from '../app/wording.ts'
import { IconButton } from '../ui/button.tsx'
import { useWindowEvent } from '../ui/use-window-event.ts'
import type { Thumbnails } from './thumbnails.ts'

export interface HomeProps extends AppProps {
  readonly thumbnails: Thumbnails
}

export function RecentRooms({ app, thumbnails }: HomeProps): VNode | null {
  const visits = useSignal(app.memory.visits())
  const reload = (): void => {
    visits.value = app.memory.visits()
  }
  useWindowEvent('pageshow', reload)
  useWindowEvent('storage', reload)

  const forget = async ({ room, role }: Visit): Promise<void> => {
    const cost =
      role === 'owner' ? 'you will need your owner link to own it again' : 'you will need a link to come back'
    const text = `The room stays on the server, but ${cost}.`
    if (!(await app.prompts.confirm({ title: 'Forget this room?', text, action: 'Forget' }))) return
    app.memory.forget(room)
    reload()
    await thumbnails.forget(room)
  }
  if (visits.value.length === 0) return null
  return (
    <section class="recent">
      <h2>Your rooms</h2>
      <ul>
        {visits.value.map((visit) => (
          <li key={visit.room}>
            <a href={linkTo(app.server, visit.room)}>
              <Thumbnail thumbnails={thumbnails} visit={visit} />
              <strong>{visit.title ?? UNTITLED}</strong>
              <small>
                {ROLE_NAMES[visit.role]} · {describeAge(Date.now() - visit.visitedAt)}
              </small>
            </a>
            <IconButton icon={X} label="Forget this room" onClick={() => forget(visit)} />
          </li>
        ))}
      </ul>
    </section>
  )
}

function Thumbnail({ thumbnails, visit }: { readonly thumbnails: Thumbnails; readonly visit: Visit }): VNode {
  const canvas = useRef<HTMLCanvasElement>(null)
  useEffect(() => {
    void thumbnails.get(visit.room).then((pixels) => {
      if (!pixels || !canvas.current) return
      Object.assign(canvas.current, { width: pixels.width, height: pixels.height })
      canvas.current.getContext('2d')?.putImageData(toImageData(pixels), 0, 0)
    })
  }, [visit])
  return <canvas ref={canvas} class="thumbnail" />
}
