import { toBase64 } from 'lib0/buffer'
import { type Item, writeUpdate } from '../../../shared/document/update.ts'
import type { Credentials } from '../http/credentials.ts'

interface PosterParts {
  readonly credentials: Pick<Credentials, 'request'>
  stored(keys: readonly string[]): void
}

/**
 * Sends batches over HTTP, which waits neither for the server to load a big room nor behind its document on the socket.
 * After any failure it stops until `reset`: the socket sends the same entries again, and names what is wrong.
 */
export class Poster {
  /** The request that is under way, or has failed. */
  private posting: AbortController | undefined
  private readonly parts: PosterParts

  constructor(parts: PosterParts) {
    this.parts = parts
  }

  get isReady(): boolean {
    return this.posting === undefined
  }

  post(batch: readonly Item[]): void {
    const { credentials, stored } = this.parts
    this.posting = new AbortController()
    const { signal } = this.posting
    credentials.request('/updates', { method: 'POST', json: { update: toBase64(writeUpdate(batch)) }, signal }).then(
      ({ status }) => {
        // Anything else is not from Codoodle, but from a proxy or a login page.
        if (status !== 204 || signal.aborted) return
        this.posting = undefined
        stored(batch.map(({ key }) => key))
      },
      () => {},
    )
  }

  reset(): void {
    this.posting?.abort()
    this.posting = undefined
  }
}
