import { createDecoder } from 'lib0/decoding'
import { openBitmap } from '../../shared/bmp/bitmap.ts'
import { encodeBmp } from '../../shared/bmp/encode.ts'
import { parseEntry } from '../../shared/document/parse-entry.ts'
import { createItem, writeUpdate } from '../../shared/document/update.ts'
import { DEFAULT_ENTRY_LIMITS } from '../../shared/limits.ts'
import { packPoints } from '../../shared/raster/points.ts'
import { Replay } from '../../shared/replay/replay.ts'
import { readRoom } from './room-reading.ts'

const DOT = { x: 0, y: 0, width: 1, height: 1 }

const keptAlive: unknown[] = []

/**
 * V8 forgets a hidden class with its last instance, and with it all the optimised code that relied on it. A thread
 * holds nothing between tasks, so every task would compile the rasteriser anew. This keeps one of each object alive.
 */
export function warmUp(): void {
  const points = packPoints([[0.5, 0.5]])
  const stroke = { kind: 'stroke', author: 'warm-up', clock: 1, frame: [1, 1], color: 0xffa500ff, size: 3, points }
  const strokes = [stroke, { ...stroke, pressure: Uint8Array.of(255) }]
  const update = writeUpdate(
    strokes.map((entry, offset) => createItem(0, offset, String(offset), parseEntry(entry, DEFAULT_ENTRY_LIMITS))),
  )
  const data = new Uint8Array(4).fill(255)
  const replay = new Replay({ size: DOT })
  replay.add(readRoom(update).entries)
  replay.flatten(DOT, data)
  keptAlive.push(replay, createDecoder(update), openBitmap(encodeBmp({ ...DOT, data })))
}
