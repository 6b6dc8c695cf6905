import { batch, effect, useComputed } from '@preact/signals'
import type { VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { beginDrag, unlessClick } from '../input/drags.ts'
import { selectCursor } from '../input/hit.ts'
import { pressOnStage, settleAdjustments } from '../input/stage-keys.ts'
import { isOnlyCropped } from '../model/cropping.ts'
import type { ModelProps, RoomModel } from '../model/room-model.ts'
import { Main } from '../ui/main.tsx'
import { toPicture } from '../viewport/camera.ts'
import { PictureCanvas } from '../viewport/picture-canvas.ts'
import { listenToStage, type PointerTarget } from '../viewport/pointer-input.ts'
import type { Viewport } from '../viewport/viewport.ts'
import { BoxPicker } from './box-picker.tsx'
import { AuthorTag, BrushOutline, LoadingLine, Paper, PeerCursors } from './overlays.tsx'
import { Announcer, OwnSelection, PeerSelections } from './selection-overlay.tsx'
import { TextDraft } from './text-draft.tsx'

export function Stage({ model }: ModelProps): VNode {
  const stage = useRef<HTMLDivElement>(null)
  const fitArea = useRef<HTMLDivElement>(null)
  const underlay = useRef<HTMLDivElement>(null)
  const picture = useRef<HTMLDivElement>(null)
  useLayoutEffect(() => {
    const life = new AbortController()
    if (stage.current && fitArea.current && picture.current && underlay.current) {
      measure(stage.current, fitArea.current, model.viewport, life.signal)
      showPicture(picture.current, underlay.current, model, life.signal)
      takeInput(stage.current, model, life.signal)
    }
    return () => life.abort()
  }, [model])

  const cursor = useComputed(() => selectCursor(model))
  const { width, height } = model.size.value
  return (
    <Main class="stage-frame">
      <div
        class="stage"
        ref={stage}
        role="application"
        aria-label="Drawing area. Enter places a shape or a text, J and K select doodles, and the arrow keys move the selection or the picture. Question mark lists the shortcuts."
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it takes the arrow keys
        tabIndex={0}
        data-tool={model.activeTool.value}
        style={{ cursor: cursor.value }}
      >
        <div class="fit-area" ref={fitArea} />
        <Paper model={model} />
        <div class="underlay" ref={underlay} />
        <div class="picture" ref={picture} role="img" aria-label={`The picture, ${width} by ${height} pixels`} />
        <PeerSelections model={model} />
        <OwnSelection model={model} />
        {model.boxPick.value && <BoxPicker model={model} pick={model.boxPick.value} />}
        <PeerCursors model={model} />
        <BrushOutline model={model} />
        <AuthorTag model={model} />
      </div>
      <Announcer model={model} />
      <LoadingLine model={model} />
      <TextDraft model={model} />
    </Main>
  )
}

function measure(stage: HTMLElement, fitArea: HTMLElement, viewport: Viewport, signal: AbortSignal): void {
  const readSize = (): void => {
    const { offsetLeft: x, offsetTop: y, offsetWidth: width, offsetHeight: height } = fitArea
    batch(() => {
      viewport.stage.value = { width: stage.clientWidth, height: stage.clientHeight }
      viewport.fitArea.value = { x, y, width, height }
    })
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
  observer.observe(fitArea)
  signal.addEventListener('abort', () => observer.disconnect())
}

function showPicture(host: HTMLElement, underlay: HTMLElement, model: RoomModel, signal: AbortSignal): void {
  const canvas = new PictureCanvas(host, underlay, {
    shows: (view) => {
      model.view.value = view
    },
    progress: (share) => {
      model.progress.value = share
      model.hasLoaded.value ||= share === 1
    },
  })
  const { camera, stage, pixelRatio } = model.viewport
  const follow = (): void => {
    const picture = model.history.value ?? model.room
    canvas.look({ picture, camera: camera.value, stage: stage.value, pixelRatio: pixelRatio.value })
  }
  const stops = [effect(follow), () => canvas.close()]
  for (const stop of stops) signal.addEventListener('abort', () => stop())
}

function takeInput(stage: HTMLElement, model: RoomModel, signal: AbortSignal): void {
  const { room, viewport, history, pointer } = model
  const target: PointerTarget = {
    scope: model.app.scope,
    viewport,
    begin: (sample, intent) => {
      const drag = beginDrag(model, sample, intent)
      return drag && model.app.scope.find('.popover') ? unlessClick(drag, sample) : drag
    },
    takeKey: (event) => model.app.notices.attempt(() => pressOnStage(model, event)) ?? true,
    hover: (at) => {
      pointer.value = at
    },
    holdSpace: (held) => {
      model.isSpaceHeld.value = held
    },
  }
  settleAdjustments(model, signal)
  const gestures = listenToStage(stage, target, signal)
  let { projection } = room
  const stops = [
    effect(() =>
      room.setCursor(pointer.value && !history.value ? toPicture(viewport.camera.value, pointer.value) : undefined),
    ),
    room.on('resize', () => {
      // After a new base or a turn, the rest of a stroke would be measured otherwise than its start.
      const goesOn = model.cancelDoodle.value && isOnlyCropped(projection, room.projection)
      if (!goesOn) queueMicrotask(() => gestures.finish())
      projection = room.projection
    }),
  ]
  for (const stop of stops) signal.addEventListener('abort', () => stop())
}
