import type { Pixels } from '../../../shared/pixels.ts'
import { pause } from '../waiting.ts'
import { decodePng } from './decode-png.ts'
import { startPngWorker } from './start-png-worker.ts'

/** Pixels, what is wrong with the file, or nothing if the worker is gone. */
type Answer = Pixels | string | undefined

/**
 * Decodes on a worker. Where there is none, as in Node, under a policy that forbids it or after a bundler left its
 * script behind, each file is decoded on this thread in a task of its own.
 */
export class PngDecoder {
  private worker: Worker | 'unavailable' | undefined
  private readonly waiting: ((answer: Answer) => void)[] = []

  async decode(file: Uint8Array): Promise<Pixels> {
    const answer = await this.askWorker(file)
    if (typeof answer === 'string') throw new Error(answer)
    if (answer) return answer
    await pause(0)
    return decodePng(file)
  }

  close(): void {
    if (typeof this.worker === 'object') this.worker.terminate()
    this.worker = 'unavailable'
    for (const resolve of this.waiting.splice(0)) resolve(undefined)
  }

  private async askWorker(file: Uint8Array): Promise<Answer> {
    this.worker ??= this.startWorker()
    if (this.worker === 'unavailable') return undefined
    this.worker.postMessage(file)
    return new Promise((resolve) => this.waiting.push(resolve))
  }

  private startWorker(): Worker | 'unavailable' {
    try {
      const worker = startPngWorker()
      worker.onmessage = ({ data }: MessageEvent<Answer>) => this.waiting.shift()?.(data)
      worker.onerror = () => this.close()
      return worker
    } catch {
      return 'unavailable'
    }
  }
}
