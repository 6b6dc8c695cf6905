import { effect } from '@preact/signals'
import type { VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import type { Session, SessionProps } from '../room/session.ts'
import { beginDrag, unlessClick } from '../tools/drags.ts'
import { toPicture } from './camera.ts'
import { AuthorTag, BrushOutline, Paper, PeerCursors } from './overlays.tsx'
import { PictureCanvas } from './picture-canvas.ts'
import { listenToStage, type PointerTarget } from './pointer-input.ts'
import { TextDraft } from './text-draft.tsx'
import type { Viewport } from './viewport.ts'

export function Stage({ session }: SessionProps): VNode {
  const stage = useRef<HTMLDivElement>(null)
  const picture = useRef<HTMLDivElement>(null)
  useLayoutEffect(() => {
    const life = new AbortController()
    if (stage.current && picture.current) {
      measure(stage.current, session.viewport, life.signal)
      showPicture(picture.current, session, life.signal)
      takeInput(stage.current, session, life.signal)
    }
    return () => life.abort()
  }, [session])

  const { width, height } = session.size.value
  return (
    <main class="stage-frame">
      <div
        class="stage"
        ref={stage}
        role="application"
        aria-label="Drawing area. The arrow keys move the picture; question mark lists the shortcuts."
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it takes the arrow keys
        tabIndex={0}
        data-tool={session.activeTool.value}
      >
        <Paper session={session} />
        <div class="picture" ref={picture} role="img" aria-label={`The picture, ${width} by ${height} pixels`} />
        <PeerCursors session={session} />
        <BrushOutline session={session} />
        <AuthorTag session={session} />
      </div>
      <TextDraft session={session} />
    </main>
  )
}

function measure(stage: HTMLElement, viewport: Viewport, signal: AbortSignal): void {
  const readSize = (): void => {
    viewport.stage.value = { width: stage.clientWidth, height: stage.clientHeight }
  }
  const readPixelRatio = (): void => {
    viewport.pixelRatio.value = devicePixelRatio
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener('change', readPixelRatio, {
      once: true,
      signal,
    })
  }
  readSize()
  readPixelRatio()
  const observer = new ResizeObserver(readSize)
  observer.observe(stage)
  signal.addEventListener('abort', () => observer.disconnect())
}

function showPicture(host: HTMLElement, { room, viewport, history }: Session, signal: AbortSignal): void {
  const canvas = new PictureCanvas(host)
  const { camera, stage, pixelRatio } = viewport
  const stops = [
    effect(() => canvas.show(history.value ?? room)),
    effect(() => canvas.look({ camera: camera.value, stage: stage.value, pixelRatio: pixelRatio.value })),
    () => canvas.close(),
  ]
  for (const stop of stops) signal.addEventListener('abort', () => stop())
}

function takeInput(stage: HTMLElement, session: Session, signal: AbortSignal): void {
  const { room, viewport, history, pointer } = session
  const target: PointerTarget = {
    viewport,
    begin: (sample, intent) => {
      const drag = beginDrag(session, sample, intent)
      return drag && document.querySelector('.popover') ? unlessClick(drag, sample) : drag
    },
    hover: (at) => {
      pointer.value = at
    },
    holdSpace: (held) => {
      session.isSpaceHeld.value = held
    },
  }
  const gestures = listenToStage(stage, target, signal)
  const stops = [
    effect(() =>
      room.setCursor(pointer.value && !history.value ? toPicture(viewport.camera.value, pointer.value) : undefined),
    ),
    // The rest of a stroke would be measured against another base than its start.
    room.on('resize', () => queueMicrotask(() => gestures.finish())),
  ]
  for (const stop of stops) signal.addEventListener('abort', () => stop())
}
