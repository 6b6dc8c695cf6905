import type { PlainEntry } from '../../../shared/document/plain/plain-entry.ts'
import type { Box } from '../../../shared/pixels.ts'
import type {
  CreatedRoom,
  ExportOptions,
  Member,
  Redaction,
  Role,
  RoomInfo,
  Save,
  Sharing,
  Timelapse,
  TimelapseOptions,
} from '../../../shared/protocol/resources.ts'

/** An image file in any format that the server opens: its bytes, or a string that is a `data:` URL. */
export type ImageFile = Uint8Array | ArrayBuffer | Blob | string

export interface TaskOptions {
  /** Called with a number from 0 to 1. */
  readonly onProgress?: (progress: number) => void
  readonly signal?: AbortSignal
}

export interface UploadOptions extends TaskOptions {
  /** The name that saves download under. By default a `File`'s own. */
  readonly name?: string
}

export interface UploadedImage {
  /** Its hash. */
  readonly image: string
  readonly width: number
  readonly height: number
}

export interface Download {
  readonly fileName: string
  /** The media type. */
  readonly type: string
  readonly bytes: Uint8Array<ArrayBuffer>
}

/**
 * The calls that need the server. They reject with its error, or with `unreachable`. Those that depend on the picture
 * first wait until my entries are stored, so while offline they wait for the connection or for `signal`.
 */
export interface ServerCalls {
  /** For owners it has the invites and links too. */
  info(): Promise<RoomInfo>
  /** Replaces the base for everyone; doodles stay. Resolves once the new base's entry has arrived here. */
  setBase(image: ImageFile, options?: UploadOptions): Promise<void>
  /** For `image`, when the box depends on the image's size. One that is not placed within a day is deleted. */
  uploadImage(image: ImageFile, options?: TaskOptions): Promise<UploadedImage>
  /** Draws, as mine, what `entries` gave here or in another room. Resolves with the keys once they have arrived here. */
  addEntries(entries: readonly PlainEntry[]): Promise<string[]>

  /** Resolves with the finished save. */
  save(options?: TaskOptions): Promise<Save>
  saves(): Promise<Save[]>
  downloadSave(id: string): Promise<Download>
  deleteSave(id: string): Promise<void>
  /** A PNG by default. */
  export(options?: Partial<ExportOptions> & Pick<TaskOptions, 'signal'>): Promise<Download>
  /** Resolves with the finished timelapse. */
  timelapse(options?: Partial<TimelapseOptions> & TaskOptions): Promise<Timelapse>
  timelapses(): Promise<Timelapse[]>
  downloadTimelapse(id: string): Promise<Download>
  deleteTimelapse(id: string): Promise<void>
  /** A new room, owned by the caller, whose base is this room's flattened picture. */
  continueInNewRoom(options?: { readonly createKey?: string }): Promise<CreatedRoom>
  /** The document and its images as one file, for `codoodle restore`. */
  archive(): Promise<Download>

  /** Owners only, like all below. */
  members(): Promise<Member[]>
  setRole(author: string, role: Role): Promise<Member>
  removeMember(author: string): Promise<void>
  /** Removes them, and erases their doodles, images and name for good. Resolves once they are gone from the server. */
  eraseAuthor(author: string): Promise<void>
  /** The old invites stop working; members stay. */
  rotateInvites(): Promise<Sharing>
  /** In a locked room only owners draw. */
  setLocked(locked: boolean): Promise<RoomInfo>
  /** A blank title removes it. */
  setTitle(title: string): Promise<RoomInfo>
  /**
   * Destroys a box of the picture for good: in every image that the room has had, with the doodles wholly inside it and
   * all saves and timelapses. Resolves once it is gone from the server, and from here unless disconnected.
   */
  redact(options: { readonly box: Box } & Pick<TaskOptions, 'signal'>): Promise<Redaction>
  delete(): Promise<void>
}
