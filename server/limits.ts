import { CodoodleError } from '../shared/errors.ts'
import { DEFAULT_ENTRY_LIMITS, DEFAULT_IMAGE_LIMITS, type EntryLimits, type ImageLimits } from '../shared/limits.ts'
import { likelyName } from '../shared/unknown-options.ts'

const MEBIBYTE = 1024 * 1024
/** In characters, of the secret that signs tokens. */
export const SHORTEST_SECRET = 16

/** Rates and server-wide bounds count on each node of a cluster by itself. */
export interface Limits extends EntryLimits, ImageLimits {
  readonly roomEntries: number
  /** The work of all a room's entries together, which bounds the time of a full replay. */
  readonly roomWork: number
  /** The memory that all a room's entries take in a reader, as `costOf` estimates it. */
  readonly roomMemory: number
  /** The keys that all a room's entries list as their targets. */
  readonly roomTargets: number
  /** A room's log and images. */
  readonly roomBytes: number
  /** A room's saves and timelapses, with equal ones counted once. As much as `roomBytes`, unless it is given. */
  readonly roomJobBytes: number
  readonly roomConnections: number
  readonly roomMembers: number
  /** The saves and timelapses that a room lists. Equal and failed ones take no bytes, so only this bounds them. */
  readonly roomJobRecords: number
  /** Unfinished saves and timelapses in one room. */
  readonly roomJobs: number
  /** Unfinished saves and timelapses in all rooms. */
  readonly queuedJobs: number
  /** Uploads, exports and the like that wait for a worker thread. */
  readonly queuedRenders: number
  /** Request bodies, exports and socket messages held in memory at once. One room may have a quarter. */
  readonly transferBytes: number
  /** What each worker thread keeps of rooms between exports and saves. */
  readonly renderCacheBytes: number
  /** Unsent bytes at which a client that does not read is disconnected. */
  readonly socketBufferBytes: number
  /** For one socket, or one member over HTTP. Ten seconds' worth may come at once; after that the sender is slowed. */
  readonly updatesPerSecond: number
  readonly bytesPerSecond: number
  /** Live ink packets from one socket. The rest are dropped. */
  readonly inkPerSecond: number
  /** New members, and likewise new sockets, from one address. A minute's worth may come at once. */
  readonly joinsPerMinute: number
  /** New rooms and bases from one address. */
  readonly uploadsPerMinute: number
  /** Exports, saves and other work for the worker threads, in one room. */
  readonly exportsPerMinute: number
}

export const DEFAULT_LIMITS: Limits = {
  ...DEFAULT_IMAGE_LIMITS,
  ...DEFAULT_ENTRY_LIMITS,
  roomEntries: 500_000,
  roomWork: 50_000_000_000,
  roomMemory: 2048 * MEBIBYTE,
  roomTargets: 5_000_000,
  roomBytes: 4096 * MEBIBYTE,
  roomJobBytes: 4096 * MEBIBYTE,
  roomConnections: 2000,
  roomMembers: 20_000,
  roomJobRecords: 10_000,
  roomJobs: 32,
  queuedJobs: 1000,
  queuedRenders: 512,
  transferBytes: 2048 * MEBIBYTE,
  renderCacheBytes: 256 * MEBIBYTE,
  socketBufferBytes: 8 * MEBIBYTE,
  updatesPerSecond: 500,
  bytesPerSecond: 4 * MEBIBYTE,
  inkPerSecond: 120,
  joinsPerMinute: 6000,
  uploadsPerMinute: 600,
  exportsPerMinute: 1200,
}

export function resolveLimits(given: Partial<Limits> = {}): Limits {
  const stated = Object.entries(given).filter(([, value]) => value !== undefined)
  for (const [name, value] of stated) {
    if (!Object.hasOwn(DEFAULT_LIMITS, name)) {
      const known = Object.keys(DEFAULT_LIMITS)
      const likely = likelyName(name, known)
      const advice = `${likely ? `Did you mean "${likely}"? ` : ''}The limits are ${known.join(', ')}.`
      throw new CodoodleError('bad-configuration', `There is no limit named "${name}". ${advice}`)
    }
    if (!Number.isSafeInteger(value) || value < 1) {
      throw new CodoodleError('bad-configuration', `The ${name} limit must be a whole number above 0, not ${value}.`)
    }
  }
  return {
    ...DEFAULT_LIMITS,
    roomJobBytes: given.roomBytes ?? DEFAULT_LIMITS.roomJobBytes,
    ...Object.fromEntries(stated),
  }
}

export function roomFull(limit: string, value: number): CodoodleError {
  return new CodoodleError(
    'room-full',
    `The room is at the ${limit} limit of ${value}. Continue in a new room, which starts from this picture.`,
  )
}
