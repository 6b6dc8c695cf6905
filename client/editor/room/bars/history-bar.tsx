import { useSignal } from '@preact/signals'
import { FileImage, Pause, Play } from 'lucide-preact'
import type { VNode } from 'preact'
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks'
import type { History } from '../../../sdk/index.ts'
import { withCommas } from '../../app/wording.ts'
import { closeHistory } from '../../model/actions.ts'
import type { ModelProps } from '../../model/room-model.ts'
import { Button, IconButton } from '../../ui/button.tsx'
import { Slider } from '../../ui/fields.tsx'
import { clamp } from '../../viewport/camera.ts'
import { exportPicture } from '../export/export-picture.ts'

/** The first entry is the base. Before it there is no picture. */
const FIRST = 1
const ENTRIES_PER_SECOND = 8
const LONGEST_PLAY_SECONDS = 12

export function HistoryBar({ model, history }: ModelProps & { readonly history: History }): VNode {
  const bar = useRef<HTMLElement>(null)
  const position = useSignal(history.position)
  const isPlaying = useSignal(false)
  const seek = (to: number): void => {
    position.value = clamp(Math.floor(to), FIRST, history.length)
    history.seek(position.value)
  }
  useLayoutEffect(() => {
    position.value = history.position
    bar.current?.querySelector('input')?.focus()
  }, [history])
  useEffect(() => {
    if (!isPlaying.value) return undefined
    return play(history, (to) => {
      seek(to)
      isPlaying.value = to < history.length
    })
  }, [isPlaying.value, history])

  const scrub = (to: number): void => {
    isPlaying.value = false
    seek(to)
  }
  const togglePlay = (): void => {
    isPlaying.value = !isPlaying.value
  }
  return (
    <section class="island history-bar" aria-label="History" ref={bar}>
      <IconButton
        icon={isPlaying.value ? Pause : Play}
        label={isPlaying.value ? 'Pause' : 'Play'}
        onClick={togglePlay}
      />
      <Slider
        label="History"
        min={FIRST}
        max={history.length}
        value={position.value}
        text={`${withCommas(position.value)} of ${withCommas(history.length)}`}
        onInput={scrub}
      />
      <IconButton
        icon={FileImage}
        label="Export this moment"
        onClick={() => exportPicture(model, { format: model.suitedFormat.value, asShown: true })}
      />
      <Button tone="primary" onClick={() => closeHistory(model)}>
        Done
      </Button>
    </section>
  )
}

/** Goes on from where it is, or from the start if that is the end. Returns a function that stops. */
function play(history: History, onFrame: (position: number) => void): () => void {
  const from = history.position < history.length ? history.position : FIRST
  const pace = Math.max(ENTRIES_PER_SECOND, history.length / LONGEST_PLAY_SECONDS)
  const startedAt = performance.now()
  let frame = requestAnimationFrame(function step(): void {
    const position = from + (pace * (performance.now() - startedAt)) / 1000
    if (position < history.length) frame = requestAnimationFrame(step)
    onFrame(position)
  })
  return () => cancelAnimationFrame(frame)
}
