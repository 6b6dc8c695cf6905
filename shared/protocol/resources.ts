/** The JSON bodies of the HTTP API. Times are ISO 8601. */
import type { Json } from '../document/kinds/meta.ts'

export const ROLES = ['owner', 'editor', 'viewer'] as const
export type Role = (typeof ROLES)[number]

/** In UTF-16 code units. */
export const MAX_TITLE_LENGTH = 120

export interface Invites {
  readonly editor: string
  readonly viewer: string
}

export interface Sharing {
  readonly invites: Invites
  /** Editor pages that join with those invites: `<server>/r/<id>#invite=<invite>`. */
  readonly links: Invites
}

export interface CreatedRoom extends Sharing {
  readonly id: string
  readonly width: number
  readonly height: number
  readonly author: string
  /** The owner's. */
  readonly token: string
  /** The editor page, as the owner: `<server>/r/<id>#token=<token>`. */
  readonly url: string
}

/** Only an owner is told the invites and `meta`. */
export interface RoomInfo extends Partial<Sharing> {
  readonly id: string
  readonly width: number
  readonly height: number
  /** The base's file name, if it was uploaded with one. */
  readonly name?: string
  readonly title?: string
  /** The host application's own. */
  readonly meta?: Json
  readonly entries: number
  readonly locked: boolean
  readonly storedBytes: number
  readonly createdAt: string
  readonly author: string
  readonly role: Role
}

export type ListedRoom = Pick<RoomInfo, 'id' | 'title' | 'meta' | 'entries' | 'locked' | 'storedBytes' | 'createdAt'>

export interface RoomQuery {
  /** The `next` of the page before. */
  readonly after?: string
  /** 100 by default, and 1,000 at most. */
  readonly limit?: number
}

export interface RoomPage {
  /** Oldest first. */
  readonly rooms: ListedRoom[]
  /** The next page's `after`, if there is more. */
  readonly next?: string
}

export interface Membership {
  readonly author: string
  readonly token: string
  readonly role: Role
}

export interface Author {
  readonly author: string
  readonly name?: string
}

export interface Member extends Author {
  readonly role: Role
  readonly joinedAt: string
}

export type JobStatus = 'queued' | 'running' | 'done' | 'failed'

interface JobInfo {
  readonly id: string
  readonly status: JobStatus
  readonly author: string
  readonly createdAt: string
  /** How many entries it is pinned to. */
  readonly entries: number
  /** From 0 to 1. */
  readonly progress: number
  /** Once done. */
  readonly width?: number
  readonly height?: number
  readonly bytes?: number
  /** The name to download it under, once done. */
  readonly fileName?: string
  /** Once failed. */
  readonly error?: { readonly code: string; readonly message: string }
}

export interface Save extends JobInfo {
  /** Once done: hex SHA-256 of the flattened image as top-down straight RGBA. */
  readonly pixelHash?: string
}

export interface TimelapseOptions {
  readonly format: 'gif' | 'webp'
  /** In pixels. By default the base's, up to 640. */
  readonly width?: number
  /** The most frames to make. */
  readonly frames: number
}

export interface Timelapse extends JobInfo, Pick<TimelapseOptions, 'format'> {}

export interface Redaction {
  readonly id: string
  /** The whole pixels of the picture that were blacked out, as `[x, y, width, height]`. */
  readonly box: readonly [number, number, number, number]
  readonly createdAt: string
}

export interface ExportOptions {
  /** `jpeg` is another name for `jpg`. */
  readonly format: 'bmp' | 'png' | 'jpg' | 'jpeg' | 'webp' | 'ora'
  /** Of a JPEG or WebP, from 1 to 100. The default suits the picture. */
  readonly quality?: number
  readonly width?: number
  readonly layer?: 'doodle'
  /** Only the first so many entries, in replay order. */
  readonly upto?: number
}
