/** One HTTP request and its answer, whatever carries them. */
export interface Transfer {
  readonly url: URL
  readonly method: string
  readonly headers: Readonly<Record<string, string>>
  readonly body?: string | Blob
  readonly onProgress?: (progress: number) => void
  readonly signal?: AbortSignal
}

export interface Answer {
  readonly status: number
  readonly bytes: Uint8Array<ArrayBuffer>
  header(name: string): string | null
}
