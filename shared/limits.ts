/** The bounds that clients learn when they connect, so that they can refuse early what the server would refuse. */
export interface EntryLimits {
  /** Points in one stroke entry. */
  readonly entryPoints: number
  /** Work that one entry may cost to draw; see `workOf`. */
  readonly entryWork: number
  /** Bytes in one socket message, and so in one entry. */
  readonly messageBytes: number
}

export interface ImageLimits {
  readonly imagePixels: number
  readonly imageSide: number
  readonly imageBytes: number
}

export const DEFAULT_ENTRY_LIMITS: EntryLimits = {
  entryPoints: 10_000,
  entryWork: 32_000_000,
  messageBytes: 32 * 1024 * 1024,
}

export const DEFAULT_IMAGE_LIMITS: ImageLimits = {
  imagePixels: 64 * 1024 * 1024,
  imageSide: 32_768,
  imageBytes: 300_000_000,
}
