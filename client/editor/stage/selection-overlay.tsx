import type { VNode } from 'preact'
import { useLayoutEffect, useMemo, useReducer } from 'preact/hooks'
import type { Doodle, Point } from '../../sdk/index.ts'
import type { ModelProps } from '../model/room-model.ts'
import { cornersOf } from '../selection/frame.ts'
import { type Handle, handlesOf, outlineOf } from '../selection/handles.ts'
import { type Camera, toStage } from '../viewport/camera.ts'

/** Of all the others together. */
const MAX_PEER_OUTLINES = 200

export function OwnSelection({ model: { selection, viewport, textDraft } }: ModelProps): VNode | null {
  const [frame, marquee, outlined] = [selection.frame.value, selection.marquee.value, selection.outlined.value]
  if ((!frame && !marquee) || textDraft.value) return null
  const camera = viewport.camera.value
  const isSeveral = selection.doodles.value.length > 1
  const hasHandles = !marquee && !selection.change.value?.move
  return (
    <svg class="selection own" aria-hidden="true">
      {(isSeveral || (frame?.line && !hasHandles)) && (
        <Outline class="part" path={outlined.map((doodle) => pathOf(doodle, camera)).join('')} />
      )}
      {frame && !frame.line && !(marquee && isSeveral) && (
        <Outline class={isSeveral ? 'frame several' : 'frame'} path={closed(outlineOf(frame, camera))} />
      )}
      {frame &&
        hasHandles &&
        handlesOf(frame, camera).map((handle, index) => <Knob key={index} handle={handle} rotation={frame.rotation} />)}
      {marquee && <path class="marquee" d={closed(cornersOf(marquee).map((corner) => toStage(camera, corner)))} />}
    </svg>
  )
}

export function PeerSelections({ model: { room, peers, viewport, history } }: ModelProps): VNode | null {
  const [changes, noteChange] = useReducer((count: number) => count + 1, 0)
  const selecting = peers.value.filter(({ selection }) => selection)
  const isShown = selecting.length > 0 && !history.value
  // At once, or a change that comes before the next paint would leave the outlines behind.
  useLayoutEffect(() => {
    const stops = isShown ? [room.on('entries', noteChange), room.on('liveEdit', noteChange)] : []
    return () => {
      for (const stop of stops) stop()
    }
  }, [room, isShown])
  const selections = useMemo(() => {
    const each = Math.ceil(MAX_PEER_OUTLINES / selecting.length)
    return selecting.slice(0, MAX_PEER_OUTLINES).map(({ id, color, selection = [] }) => ({
      id,
      color,
      doodles: selection.slice(-each).flatMap((key) => room.doodle(key, { liveInk: true }) ?? []),
    }))
  }, [peers.value, changes, isShown])
  if (!isShown) return null
  return (
    <svg class="selection theirs" aria-hidden="true">
      {selections.map(({ id, color, doodles }) => (
        <g key={id} style={{ '--person': color }}>
          <Outline class="frame" path={doodles.map((doodle) => pathOf(doodle, viewport.camera.value)).join('')} />
        </g>
      ))}
    </svg>
  )
}

export function Announcer({ model }: ModelProps): VNode {
  const { id, text } = model.selection.announcement.value
  return (
    <div class="announcer" aria-live="polite" aria-atomic="true">
      <p key={id}>{text}</p>
    </div>
  )
}

/** Over a light line, so that it shows on any picture. */
function Outline({ path, class: look }: { readonly path: string; readonly class: string }): VNode {
  return (
    <>
      <path class="halo" d={path} />
      <path class={look} d={path} />
    </>
  )
}

function Knob({ handle: { kind, at }, rotation }: { readonly handle: Handle; readonly rotation: number }): VNode {
  return (
    <rect
      class={`handle ${kind}`}
      x={-4.5}
      y={-4.5}
      width={9}
      height={9}
      rx={kind === 'corner' ? 2 : 4.5}
      style={{ translate: `${at[0]}px ${at[1]}px`, rotate: `${rotation}deg` }}
    />
  )
}

function pathOf(doodle: Doodle, camera: Camera): string {
  return closed(outlineOf(boxOf(doodle), camera))
}

/** A line's lies along it, since an upright one would take in much that it does not touch. */
function boxOf(doodle: Doodle): Pick<Doodle, 'corners' | 'rotation'> {
  const { shape, from, to } = doodle
  if (!from || !to || !(shape === 'line' || shape === 'arrow')) return doodle
  const rotation = (Math.atan2(to[1] - from[1], to[0] - from[0]) * 180) / Math.PI
  return { corners: [from, to, to, from], rotation }
}

function closed(points: readonly Point[]): string {
  return `M${points.join('L')}Z`
}
