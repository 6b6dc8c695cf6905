import { createHash, randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { AwsClient } from 'aws4fetch'
import type { ByteRange, OpenContents } from '../files/file-store.ts'
import { inPiecesOf, streamed } from '../files/pieces.ts'
import type { StreamedFile } from '../storage.ts'
import { BucketError, networkFailure, refusal, unusableBucket } from './failures.ts'
import type { BucketSettings } from './settings.ts'
import { Watchdog } from './watchdog.ts'

const SILENCE_MILLISECONDS = 15_000
const RETRY_PAUSES_MILLISECONDS = [50, 400]
/** Small enough that a slow link is seen to move. */
const UPLOAD_PIECE_BYTES = 64 * 1024
const EMPTY = { hash: createHash('sha256').digest('hex'), bytes: new Uint8Array() }

interface ObjectRequest {
  readonly method: 'GET' | 'PUT' | 'DELETE'
  readonly name: string
  readonly headers?: Record<string, string>
  readonly body?: StreamedFile
}

interface Answer {
  readonly response: Response
  readonly watchdog: Watchdog
}

/** The objects under one prefix of an S3-compatible bucket. Every call ends, whatever the service does. */
export class Bucket {
  readonly url: string
  readonly host: string
  private readonly settings: BucketSettings
  private readonly silenceMilliseconds: number
  private readonly signingKeys = new Map<string, ArrayBuffer>()

  constructor(settings: BucketSettings, silenceMilliseconds = SILENCE_MILLISECONDS) {
    this.settings = settings
    this.url = settings.url
    this.host = settings.base.host
    this.silenceMilliseconds = silenceMilliseconds
  }

  /** Tries all that will be needed. Amazon says that an object is missing only to a key that may list the bucket. */
  check({ readOnly }: { readOnly: boolean }): Promise<void> {
    const name = `check-${randomUUID()}`
    return this.atStart(async () => {
      await this.has(name)
      if (readOnly) return
      await this.put(name, streamed(EMPTY))
      if (!(await this.has(name))) throw new BucketError('it does not keep what it is given', false)
      await this.delete(name)
    })
  }

  hasAny(names: readonly string[]): Promise<boolean> {
    return this.atStart(async () => {
      for (const name of names) if (await this.has(name)) return true
      return false
    })
  }

  /** One request, which takes up to 5 GB. The file's hash is signed, so the service refuses a body that was changed. */
  async put(name: string, file: StreamedFile): Promise<void> {
    const answer = await this.send({ method: 'PUT', name, headers: { 'content-length': `${file.size}` }, body: file })
    if (!answer) throw new BucketError('NoSuchKey', false)
    await drain(answer)
  }

  async get(name: string, range: ByteRange): Promise<OpenContents | undefined> {
    const first = await this.getRange(name, range)
    if (!first) return undefined
    const download = { answer: first }
    return {
      pieces: this.piecesOf(download, name, range),
      storedSize: storedSizeOf(first.response),
      close: async () => download.answer.watchdog.abort(),
    }
  }

  async delete(name: string): Promise<void> {
    const answer = await this.send({ method: 'DELETE', name })
    if (answer) await drain(answer)
  }

  /** Not by HEAD, whose answer does not tell a missing object from a missing bucket. */
  private async has(name: string): Promise<boolean> {
    const answer = await this.send({ method: 'GET', name })
    answer?.watchdog.abort()
    return answer !== undefined
  }

  private getRange(name: string, { start, end }: ByteRange): Promise<Answer | undefined> {
    return this.send({ method: 'GET', name, headers: start < end ? { range: `bytes=${start}-${end - 1}` } : {} })
  }

  /** A service hangs up on a reader that pauses, so a download that has moved goes on where it broke. */
  private async *piecesOf(download: { answer: Answer }, name: string, range: ByteRange): AsyncGenerator<Uint8Array> {
    for (let at = range.start; at < range.end; ) {
      const from = at
      const { status, headers } = download.answer.response
      if (status === 416) return
      // Not by the status: some services send a range with 200.
      if (at > 0 && !headers.get('content-range')?.startsWith(`bytes ${at}-`))
        throw new BucketError('it does not serve ranges', false)
      try {
        for await (const piece of bodyOf(download.answer)) {
          const wanted = piece.subarray(0, range.end - at)
          at += wanted.length
          yield wanted
        }
        return
      } catch (error) {
        if (at === from || !isTransient(error) || download.answer.watchdog.signal.aborted) throw error
        const rest = await this.getRange(name, { start: at, end: range.end })
        if (!rest) throw error
        download.answer = rest
      }
    }
  }

  /** Undefined if there is no such object. */
  private async send(request: ObjectRequest): Promise<Answer | undefined> {
    for (let tries = 0; ; tries++) {
      const watchdog = new Watchdog(this.silenceMilliseconds)
      try {
        const response = await watchdog.during(this.fetch(request, watchdog))
        // 416: the object ends before the range begins.
        if (response.ok || (response.status === 416 && request.method === 'GET')) return { response, watchdog }
        const error = refusal(response.status, await watchdog.during(response.text()))
        if (error.message === 'NoSuchKey') return undefined
        throw error
      } catch (thrown) {
        watchdog.abort()
        const error = networkFailure(thrown)
        if (!isTransient(error) || tries === RETRY_PAUSES_MILLISECONDS.length) throw error
        await sleep(RETRY_PAUSES_MILLISECONDS[tries])
      }
    }
  }

  private async fetch({ method, name, headers, body }: ObjectRequest, watchdog: Watchdog): Promise<Response> {
    const { base, region, credentials } = this.settings
    const client = new AwsClient({ ...(await credentials()), region, service: 's3', cache: this.signingKeys })
    const url = new URL(name, base)
    const signed = await client.sign(url, { method, headers: { 'x-amz-content-sha256': (body ?? EMPTY).hash } })
    const init: RequestInit & { duplex: 'half' } = {
      method,
      headers: { ...Object.fromEntries(signed.headers), ...headers },
      body: body?.size ? uploadOf(body, watchdog) : undefined,
      duplex: 'half',
      signal: watchdog.signal,
      // Without both of these, fetch keeps a copy of the whole body in case it has to send it again.
      redirect: 'error',
      window: null,
    }
    return fetch(url, init)
  }

  private atStart<Result>(action: () => Promise<Result>): Promise<Result> {
    return action().catch((error) => Promise.reject(unusableBucket(this.url, this.host, error)))
  }
}

function uploadOf(file: StreamedFile, watchdog: Watchdog): ReadableStream<Uint8Array> {
  const pieces = inPiecesOf(UPLOAD_PIECE_BYTES, file.pieces())
  watchdog.signal.addEventListener('abort', () => pieces.return(undefined).catch(() => {}))
  return new ReadableStream({
    async pull(controller): Promise<void> {
      const { done, value } = await pieces.next()
      watchdog.noteProgress()
      if (done) controller.close()
      else controller.enqueue(value)
    },
  })
}

async function* bodyOf({ response, watchdog }: Answer): AsyncGenerator<Uint8Array> {
  const reader = response.body?.getReader()
  while (reader) {
    const { done, value } = await watchdog.during(reader.read()).catch((error) => Promise.reject(networkFailure(error)))
    if (done) return
    yield value
  }
}

/** A connection is used again only once its answer has been read. */
async function drain(answer: Answer): Promise<void> {
  for await (const _ of bodyOf(answer));
}

function storedSizeOf({ headers }: Response): number | undefined {
  const size = headers.get('content-range')?.split('/')[1]
  return size && /^\d+$/.test(size) ? Number(size) : undefined
}

function isTransient(error: unknown): boolean {
  return error instanceof BucketError && error.isTransient
}
