/**
 * A failure with a name that programs can switch on. The same `code` and `message` appear in HTTP error bodies,
 * socket refusals and SDK rejections.
 */
export class CodoodleError extends Error {
  override readonly name = 'CodoodleError'
  readonly code: string

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
