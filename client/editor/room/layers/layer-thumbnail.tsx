import type { VNode } from 'preact'
import { useEffect, useRef } from 'preact/hooks'
import { type Room, toImageData } from '../../../sdk/index.ts'
import { watchThumbnail } from '../../picture/thumbnail.ts'

const MAX_SIDE = 192

export function LayerThumbnail({ room, layer }: { readonly room: Room; readonly layer: string }): VNode {
  const canvas = useRef<HTMLCanvasElement>(null)
  useEffect(
    () =>
      watchThumbnail(
        room,
        (pixels) => {
          if (!canvas.current) return
          Object.assign(canvas.current, { width: pixels.width, height: pixels.height })
          canvas.current.getContext('2d')?.putImageData(toImageData(pixels), 0, 0)
        },
        { layer, maxSide: MAX_SIDE, firstPauseMs: 0 },
      ),
    [room, layer],
  )
  return <canvas class="layer-thumbnail" ref={canvas} />
}
