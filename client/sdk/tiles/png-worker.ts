/** The worker of `PngDecoder`. It answers each file, in order, with its pixels or the reason why it has none. */
import { messageOf } from '../../../shared/errors.ts'
import { decodePng } from './decode-png.ts'

addEventListener('message', ({ data: file }: MessageEvent<Uint8Array>) => {
  try {
    const pixels = decodePng(file)
    postMessage(pixels, { transfer: [pixels.data.buffer] })
  } catch (error) {
    postMessage(messageOf(error))
  }
})
