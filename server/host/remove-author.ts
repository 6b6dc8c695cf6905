/** Removing an author from one room or from all, and erasing their work. Repeating either finishes what was cut short. */
import { setTimeout as sleep } from 'node:timers/promises'
import pLimit from 'p-limit'
import { HOST_AUTHOR } from '../../shared/document/kinds/base.ts'
import { SERVER_AUTHOR } from '../../shared/document/kinds/erased.ts'
import { describe } from '../../shared/document/kinds/fields.ts'
import { CodoodleError } from '../../shared/errors.ts'
import { adminOf } from '../access/admin.ts'
import { requireRoom, requireRoomOf } from '../access/require-room.ts'
import { type Identity, isAuthor } from '../access/tokens.ts'
import { shuttingDown } from '../rooms/rooms.ts'
import { listUploads } from '../rooms/uploads.ts'
import type { Services } from '../services.ts'
import { codeOf } from '../storage/failures.ts'
import type { AuthorErasure, JobRecord } from '../storage/storage.ts'

/** A room is closed from when its erasure is accepted, so few are made to wait for a worker. */
const ROOMS_AT_ONCE = 4
const RETRY_MS = 100
/** The embedded store pauses between rebuilds, and cannot rebuild while a backup reads it. */
const SCRUB_PATIENCE_MS = 5 * 60_000

/** @internal Resolves once their work and name are gone from the room. */
export async function eraseFromRoom(
  services: Services,
  owner: Identity,
  author: string,
  closing?: AbortSignal,
): Promise<void> {
  requireUser(author)
  await services.members.remove(owner, author)
  // As the admin, since an owner may just have removed themself.
  const admin = adminOf(await requireRoomOf(services.storage, owner))
  if (!(await eraseWork(services, admin, { kind: 'erasure', author }, closing))) await scrub(services, closing)
}

/** @internal Resolves once no room takes their entries, and with `erase` once their work and name are gone. */
export async function banAuthor(
  services: Services,
  author: string,
  erase: boolean,
  closing?: AbortSignal,
): Promise<void> {
  await setBanned(services, author, true)
  if (!erase) return
  try {
    await inRoomsOf(services, author, (admin) =>
      eraseWork(services, admin, { kind: 'erasure', author, isOneOfMany: true }, closing),
    )
  } finally {
    await scrub(services, closing)
  }
}

/** @internal The ban keeps them out of every room. Those that they are a member of are told, for their open sockets. */
export async function setBanned(services: Services, author: string, isBanned: boolean): Promise<void> {
  requireUser(author)
  await services.storage.setBanned(author, isBanned)
  await inRoomsOf(services, author, (admin) => services.members.setBanned(admin, author, isBanned))
}

/** A room that fails holds up no other. */
async function inRoomsOf(
  { storage }: Services,
  author: string,
  work: (admin: Identity) => Promise<unknown>,
): Promise<void> {
  const failures: unknown[] = []
  await pLimit(ROOMS_AT_ONCE).map(await storage.roomsOf(author), async (id) => {
    try {
      await work(adminOf(await requireRoom(storage, id)))
    } catch (error) {
      const isGone = codeOf(error) === 'room-deleted' || (await storage.room(id).catch(() => null)) === undefined
      if (!isGone) failures.push(error)
    }
  })
  if (failures.length > 0) throw failures[0]
}

/** They must be shut out already. False if only their name had to go. */
async function eraseWork(
  services: Services,
  admin: Identity,
  task: AuthorErasure,
  closing: AbortSignal | undefined,
): Promise<boolean> {
  const { storage, jobs } = services
  await storage.eraseName(admin.room, task.author)
  const job = await startIfNeeded(services, admin, task, closing)
  if (!job) {
    // An upload that waits to be placed does not say whose it is.
    for (const { fileName } of await listUploads(storage, admin.room)) await storage.deleteFile(admin.room, fileName)
    return false
  }
  if ((await jobs.settled(job, 'erasure', () => !closing?.aborted)).status !== 'done') throw shuttingDown()
  return true
}

/** An erasure closes the room and deletes its saves, which must not happen for someone who only watched. */
async function startIfNeeded(
  { rooms, renderer, jobs }: Services,
  admin: Identity,
  task: AuthorErasure,
  closing: AbortSignal | undefined,
): Promise<JobRecord | undefined> {
  const { room } = admin
  for (; !closing?.aborted; await sleep(RETRY_MS)) {
    try {
      const plan = await renderer.planErasure(async () => (await rooms.source(room)).update, task, { room })
      return plan.replacements.size > 0 ? await jobs.erase(admin, task) : undefined
    } catch (error) {
      if (codeOf(error) !== 'room-erasing') throw error
    }
  }
  throw shuttingDown()
}

async function scrub({ storage }: Services, closing: AbortSignal | undefined): Promise<void> {
  for (const deadline = performance.now() + SCRUB_PATIENCE_MS; ; await sleep(RETRY_MS)) {
    try {
      return await storage.scrub()
    } catch (error) {
      if (closing?.aborted || performance.now() > deadline) throw error
      await storage.check()
    }
  }
}

function requireUser(author: string): void {
  if (isAuthor(author) && author !== HOST_AUTHOR && author !== SERVER_AUTHOR) return
  throw new CodoodleError('bad-request', `The author must be a user's id, not ${describe(author)}.`)
}
