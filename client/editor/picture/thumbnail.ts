import type { Pixels, Room } from '../../sdk/index.ts'

const MAX_SIDE = 512
const PAUSE_MS = 1000

interface ThumbnailOptions {
  /** Only this layer. */
  readonly layer?: string
  readonly maxSide?: number
  readonly firstPauseMs?: number
}

/** Hands a small copy of the picture to `keep` now and then, if it changed. Returns a function that stops. */
export function watchThumbnail(
  room: Room,
  keep: (thumbnail: Pixels) => void,
  { layer, maxSide = MAX_SIDE, firstPauseMs = PAUSE_MS }: ThumbnailOptions = {},
): () => void {
  const stopping = new AbortController()
  let timer: ReturnType<typeof setTimeout> | undefined
  let isStale = false

  const update = async (): Promise<void> => {
    isStale = false
    const { size } = room
    const scale = 2 ** Math.floor(Math.log2(maxSide / Math.max(size.width, size.height)))
    const options = { scale, layer, quality: 'lossy', signal: stopping.signal } as const
    // The picture on the stage reports whatever is wrong.
    const pixels = await room.readScaled({ x: 0, y: 0, ...size }, options).catch(() => undefined)
    if (stopping.signal.aborted) return
    if (pixels) keep({ width: pixels.width, height: pixels.height, data: pixels.data })
    timer = isStale ? setTimeout(update, PAUSE_MS) : undefined
  }
  const schedule = (): void => {
    isStale = true
    timer ??= setTimeout(update, PAUSE_MS)
  }
  const stops = [
    room.on('entries', schedule),
    room.on('erased', schedule),
    () => stopping.abort(),
    () => clearTimeout(timer),
  ]
  timer = setTimeout(update, firstPauseMs)

  return () => {
    for (const stop of stops) stop()
  }
}
