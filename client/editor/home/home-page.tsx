import { useSignal } from '@preact/signals'
import { ImagePlus, Pencil } from 'lucide-preact'
import type { VNode } from 'preact'
import { createRoom, type Size } from '../../sdk/index.ts'
import { chooseImage, withContent } from '../app/files.ts'
import { ImageDrop } from '../app/image-drop.tsx'
import { goToNewRoom } from '../app/new-room.ts'
import { ThemePicker } from '../app/theme-picker.tsx'
import { Button } from '../ui/button.tsx'
import { PaperDialog } from './paper-dialog.tsx'
import { type HomeProps, RecentRooms } from './recent-rooms.tsx'
import { whitePaper } from './white-paper.ts'

export function HomePage({ app, thumbnails }: HomeProps): VNode {
  const isChoosingSize = useSignal(false)
  const startWith = (image: File): void => {
    void goToNewRoom(app, `Uploading ${image.name}`, async (options) =>
      createRoom(app.server, { ...options, image: withContent(image) }),
    )
  }
  const startBlank = (size: Size): void => {
    isChoosingSize.value = false
    void goToNewRoom(app, 'Making a room', (options) => createRoom(app.server, { ...options, image: whitePaper(size) }))
  }
  const chooseSize = (isOpen: boolean) => (): void => {
    isChoosingSize.value = isOpen
  }
  return (
    <div class="home">
      <header class="home-header">
        <span class="brand">
          <img src="icon.svg" alt="" width={30} height={30} />
          Codoodle
        </span>
        <ThemePicker app={app} />
      </header>
      <main>
        <h1>
          Doodle on one picture,{' '}
          <span class="underlined">
            together
            <svg viewBox="0 0 200 16" preserveAspectRatio="none" aria-hidden="true">
              <path pathLength={1} d="M3 10C40 3 90 2 128 5c14 2-34 8-22 8 22 0 58-7 91-6" />
            </svg>
          </span>
        </h1>
        <p class="lead">Start a room, send the link, and draw at the same time. No account needed.</p>
        <section class="start" aria-label="Start a room">
          <ImagePlus size={36} strokeWidth={1.4} />
          <p class="mouse-only">Drop or paste an image here</p>
          <div class="start-actions">
            <Button tone="primary" icon={ImagePlus} onClick={() => chooseImage(app.scope, startWith)}>
              Choose an image
            </Button>
            <Button icon={Pencil} onClick={({ detail: clicks }) => clicks < 2 && startBlank(defaultPaper())}>
              Start blank
            </Button>
          </div>
          <Button tone="quiet" onClick={chooseSize(true)}>
            Blank, in another size…
          </Button>
        </section>
        <RecentRooms app={app} thumbnails={thumbnails} />
      </main>
      {isChoosingSize.value && <PaperDialog first={defaultPaper()} onChoose={startBlank} onClose={chooseSize(false)} />}
      <ImageDrop hint="Drop to start a room with this image" onImage={startWith} />
    </div>
  )
}

function defaultPaper(): Size {
  return innerWidth < innerHeight ? { width: 800, height: 1280 } : { width: 1280, height: 800 }
}
