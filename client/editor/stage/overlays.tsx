import type { VNode } from 'preact'
import { useEffect, useReducer } from 'preact/hooks'
import type { Peer, PictureView, Point } from '../../sdk/index.ts'
import { nameOf } from '../model/people.ts'
import type { ModelProps } from '../model/room-model.ts'
import { overlap } from '../picture/regions.ts'
import { toPicture } from '../viewport/camera.ts'

/** Past this, more cursors only hide the picture. */
const MAX_CURSORS = 60
const SMALLEST_OUTLINE = 5
/** From here on the outline is easy to find, and takes the place of the crosshair. */
const WIDE_OUTLINE = 12
/** In CSS pixels. Nobody can point at a thin line exactly. */
const PROBES: readonly Point[] = [0, 3, 6].flatMap((reach): Point[] => [
  [reach, 0],
  [0, reach],
  [-reach, 0],
  [0, -reach],
])

/** The shadow and the chequerboard under the picture, cut to the stage, since zoomed in it can be millions wide. */
export function Paper({ model }: ModelProps): VNode | null {
  const { x, y, zoom } = model.viewport.camera.value
  const stage = model.viewport.stage.value
  const { width, height } = model.size.value
  const box = overlap(
    { x, y, width: width * zoom, height: height * zoom },
    { x: -64, y: -64, width: stage.width + 128, height: stage.height + 128 },
  )
  if (!box) return null
  return <div class="paper" style={{ ...at([box.x, box.y]), width: `${box.width}px`, height: `${box.height}px` }} />
}

/** The style sheet lets it appear only if loading takes a while. */
export function LoadingLine({ model }: ModelProps): VNode | null {
  const progress = model.progress.value
  if (progress === 1 || model.status.value.state === 'offline') return null
  return <progress class="loading-line" value={Math.max(progress, 0.05)} aria-label="Loading the picture" />
}

export function PeerCursors({ model }: ModelProps): VNode | null {
  const { x, y, zoom } = model.viewport.camera.value
  const [, redraw] = useReducer((count: number) => count + 1, 0)
  useEffect(() => model.room.on('cursor', redraw), [model])
  useEffect(() => model.room.on('peers', redraw), [model])
  if (model.history.value) return null
  const peers = model.room.peers.filter(({ cursor }) => cursor).slice(0, MAX_CURSORS)
  return (
    <div class="cursors" style={at([x, y])} aria-hidden="true">
      {peers.map((peer) => (
        <PeerCursor key={peer.id} peer={peer} zoom={zoom} />
      ))}
    </div>
  )
}

function PeerCursor({ peer, zoom }: { readonly peer: Peer; readonly zoom: number }): VNode {
  const [x, y] = peer.cursor ?? [0, 0]
  return (
    <div class="cursor" style={{ ...at([x * zoom, y * zoom]), '--person': peer.color }}>
      <svg width="20" height="20" viewBox="0 0 20 20" aria-hidden="true">
        <path d="M2 2l6 15.5 2.6-6.9L17.5 8z" />
      </svg>
      <span class="name-tag">{nameOf(peer)}</span>
    </div>
  )
}

export function BrushOutline({ model }: ModelProps): VNode | null {
  const tool = model.activeTool.value
  if (tool !== 'pen' && tool !== 'highlighter' && tool !== 'eraser') return null
  const pointer = model.pointer.value
  if (!pointer) return null
  const diameter = Math.max(model.toolbox.sizeOf(tool) * model.viewport.camera.value.zoom, SMALLEST_OUTLINE)
  const look = diameter >= WIDE_OUTLINE ? 'brush-outline wide' : 'brush-outline'
  return <div class={look} style={{ ...at(pointer), '--diameter': `${diameter}px` }} />
}

export function AuthorTag({ model }: ModelProps): VNode | null {
  if (model.activeTool.value !== 'inspect' || !model.pointer.value) return null
  const pointer = model.pointer.value
  const camera = model.viewport.camera.value
  const nearby = PROBES.map(([right, down]) => toPicture(camera, [pointer[0] + right, pointer[1] + down]))
  const author = model.view.value && firstAuthorAt(model.view.value, nearby)
  if (!author) return null
  const contributor = model.contributors.value.find((known) => known.author === author)
  return (
    <div class="author-tag" style={{ ...at(pointer), '--person': contributor?.color }}>
      <span class="name-tag">Drawn by {author === model.room.author ? 'you' : nameOf(contributor)}</span>
    </div>
  )
}

function firstAuthorAt(view: PictureView, points: readonly Point[]): string | undefined {
  for (const [x, y] of points) {
    const author = view.authorAt([x * view.scale, y * view.scale])
    if (author) return author
  }
  return undefined
}

function at([x, y]: Point): { transform: string } {
  return { transform: `translate(${x}px, ${y}px)` }
}
