import sharp from 'sharp'
import { checkImageSize } from '../../../shared/bmp/size-check.ts'
import { timelineOf } from '../../../shared/document/timeline.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Pixels, Size } from '../../../shared/pixels.ts'
import { hashedFile } from '../../storage/hashed-file.ts'
import { scaledToWidth } from '../base-pixels.ts'
import { baseOf, readRoom } from '../room-reading.ts'
import type { TaskHost } from '../task-runner.ts'
import type { Animation, Tasks } from '../tasks.ts'
import type { AnimationFormat, EncodedFrame } from './animation-format.ts'
import { difference } from './difference.ts'
import { gif } from './gif.ts'
import { picturesOf } from './history.ts'
import { webp } from './webp.ts'

const FORMATS = { gif, webp }
const MOST_FRAMES = 600
const [DEFAULT_WIDTH, MOST_WIDTH, MOST_HEIGHT] = [640, 1920, 3840]
const MOST_BYTES = 128 * 1024 * 1024
const [FRAME_MS, LAST_FRAME_MS] = [80, 2000]

/** Holds a few raw frames and the encoded file, however many frames there are. */
export async function makeTimelapse(options: Tasks['timelapse']['input'], host: TaskHost): Promise<Animation> {
  checkCount('frames', options.frames, MOST_FRAMES)
  const timeline = timelineOf(readRoom(options.update).entries)
  const base = baseOf(timeline).entry
  const canvas = canvasFor(timeline.projection().size, options.width)
  checkImageSize(canvas, options.limits)

  const format = FORMATS[options.format]
  const counts = evenCounts(timeline.size, options.frames)
  const pictures = picturesOf(timeline, counts, canvas, host)
  const mostBytes = Math.min(MOST_BYTES, options.limits.imageBytes)
  const frames = await encodeFrames(pictures, format, mostBytes, (done) => host.progress(done / counts.length))
  return { ...hashedFile(Buffer.concat(format.assemble(canvas, frames))), ...canvas, name: base.name }
}

function canvasFor(base: Size, width: number | undefined): Size {
  if (width !== undefined) checkCount('width', width, MOST_WIDTH)
  const widest = Math.floor((base.width * MOST_HEIGHT) / base.height)
  if (width !== undefined && width > Math.max(1, widest)) {
    throw tooLarge(`At a width of ${width} it would be over ${MOST_HEIGHT} pixels high`)
  }
  const canvas = scaledToWidth(base, width ?? Math.max(1, Math.min(base.width, DEFAULT_WIDTH, widest)))
  return { width: canvas.width, height: Math.min(canvas.height, MOST_HEIGHT) }
}

/** From the base alone to all the entries. */
function evenCounts(entries: number, mostFrames: number): number[] {
  const steps = Math.min(entries, mostFrames) - 1
  return [...Array.from({ length: steps }, (_, step) => 1 + Math.round((step * (entries - 1)) / steps)), entries]
}

/** A frame holds only what changed; a picture that changes nothing is left out. */
async function encodeFrames(
  pictures: AsyncIterable<Pixels>,
  format: AnimationFormat,
  mostBytes: number,
  onPicture: (done: number) => void,
): Promise<EncodedFrame[]> {
  const frames: Omit<EncodedFrame, 'durationMs'>[] = []
  let previous: Pixels | undefined
  let [bytes, done] = [0, 0]
  for await (const picture of pictures) {
    const { width, height, data } = picture
    const change = previous ? difference(previous, picture) : { region: { x: 0, y: 0, width, height }, data }
    if (change) {
      const raw = { width: change.region.width, height: change.region.height, channels: 4 } as const
      const still = await format.encode(sharp(change.data, { raw })).toBuffer()
      frames.push({ region: change.region, still })
      bytes += still.length
      if (bytes > mostBytes) throw tooLarge(`It passed ${mostBytes} bytes at frame ${done + 1}`)
    }
    previous = picture
    onPicture(++done)
  }
  return frames.map((frame, index) => ({ ...frame, durationMs: index < frames.length - 1 ? FRAME_MS : LAST_FRAME_MS }))
}

function checkCount(name: string, value: number, most: number): void {
  if (Number.isInteger(value) && value >= 1 && value <= most) return
  throw new CodoodleError(
    'bad-request',
    `A timelapse's ${name} must be a whole number from 1 to ${most}, not ${value}.`,
  )
}

function tooLarge(problem: string): CodoodleError {
  const advice = 'Ask for a smaller width or fewer frames.'
  return new CodoodleError('image-too-large', `The timelapse is too large. ${problem}. ${advice}`)
}
