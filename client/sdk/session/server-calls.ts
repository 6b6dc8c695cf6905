import { CodoodleError } from '../../../shared/errors.ts'
import { exportFormatNamed } from '../../../shared/protocol/export-formats.ts'
import type { Redaction, RoomInfo, Save, Timelapse } from '../../../shared/protocol/resources.ts'
import type { Download, ServerCalls, TaskOptions } from '../api/server-calls.ts'
import { requireOptions } from '../arguments.ts'
import { uploadImage } from '../drawing/images.ts'
import { isPermanent } from '../failures.ts'
import type { Credentials } from '../http/credentials.ts'
import type { Answer } from '../http/exchange.ts'
import type { Call } from '../http/request.ts'
import { uploadOf } from '../http/transfer.ts'
import type { Lifecycle } from '../lifecycle.ts'
import { pause, retryDelay } from '../waiting.ts'

/** About a minute in all. A job outlives a restart of the server, so waiting for it does too. */
const JOB_RETRIES = 20

interface CallParts {
  readonly credentials: Credentials
  readonly lifecycle: Pick<Lifecycle, 'signal'>
  stored(signal?: AbortSignal): Promise<void>
  /** Resolves once this many entries have come over the socket, or `disconnect` means that they will not. */
  received(count: number, signal?: AbortSignal): Promise<void>
  /** Call it before an erasure. What it returns waits until this client has dropped its copies, or is disconnected. */
  nextErasure(): (signal?: AbortSignal) => Promise<void>
  roomChanged(info: RoomInfo): void
  end(reason: CodoodleError): Promise<void>
}

export function serverCalls(parts: CallParts): ServerCalls {
  const { credentials, stored } = parts
  const download = async (path: string, call?: Call): Promise<Download> =>
    downloadOf(await credentials.request(path, call), path)
  const remove = async (path: string): Promise<void> => void (await credentials.request(path, { method: 'DELETE' }))
  const changeRoom = async (json: Partial<Pick<RoomInfo, 'locked' | 'title'>>): Promise<RoomInfo> => {
    const info = await credentials.json<RoomInfo>('', { method: 'PATCH', json })
    parts.roomChanged(info)
    return info
  }

  return {
    info: () => credentials.json(''),
    async setBase(image, options = {}) {
      const upload = uploadOf(image, options)
      await stored(options.signal)
      const { entries } = await credentials.json<RoomInfo>('/base', { method: 'PUT', ...upload })
      await parts.received(entries, options.signal)
    },
    uploadImage: (image, options) => uploadImage(credentials, image, options),
    async addEntries(json) {
      await stored()
      const added = await credentials.json<{ keys: string[]; entries: number }>('/entries', { method: 'POST', json })
      await parts.received(added.entries)
      return added.keys
    },
    async save(options = {}) {
      await stored(options.signal)
      return runJob<Save>(parts, '/saves', undefined, options)
    },
    saves: () => credentials.json('/saves'),
    downloadSave: async (id) => download(`${member('/saves', id)}/image`),
    deleteSave: async (id) => remove(member('/saves', id)),
    async export(options = {}) {
      const {
        format = 'png',
        quality,
        width,
        layer,
        upto,
        signal,
      } = requireOptions(options, "export({ format: 'bmp' })", 'bad-request')
      const extension = exportFormatNamed(format)
      if (!extension) {
        throw new CodoodleError('bad-request', `An export's format must be png, bmp, jpg, webp or ora, not ${format}.`)
      }
      await stored(signal)
      return download(`/export.${extension}`, { query: { quality, width, layer, upto }, signal })
    },
    async timelapse({ format, width, frames, ...options } = {}) {
      await stored(options.signal)
      return runJob<Timelapse>(parts, '/timelapses', { format, width, frames }, options)
    },
    timelapses: () => credentials.json('/timelapses'),
    downloadTimelapse: async (id) => download(`${member('/timelapses', id)}/image`),
    deleteTimelapse: async (id) => remove(member('/timelapses', id)),
    async continueInNewRoom({ createKey } = {}) {
      await stored()
      return credentials.json('/continue', { method: 'POST', createKey })
    },
    async archive() {
      await stored()
      return download('/archive')
    },
    members: () => credentials.json('/members'),
    setRole: async (author, role) => credentials.json(member('/members', author), { method: 'PATCH', json: { role } }),
    removeMember: async (author) => remove(member('/members', author)),
    eraseAuthor: async (author) => remove(member('/authors', author)),
    rotateInvites: () => credentials.json('/invites', { method: 'POST' }),
    setLocked: (locked) => changeRoom({ locked }),
    setTitle: (title) => changeRoom({ title }),
    async redact(options) {
      const { box, signal } = requireOptions(options, 'redact({ box: [x, y, width, height] })', 'bad-request')
      await stored(signal)
      const dropped = parts.nextErasure()
      const redaction = await credentials.json<Redaction>('/redactions', { method: 'POST', json: { box }, signal })
      await dropped(signal)
      return redaction
    },
    async delete() {
      // The socket may hear of the deletion first, which ends the room and so aborts this request.
      await remove('').catch((error) => {
        if (error?.code !== 'room-deleted') throw error
      })
      await parts.end(new CodoodleError('room-deleted', 'The room was deleted.'))
    },
  }
}

function member(collection: string, id: string): string {
  // An empty id would name the whole collection, and a URL resolves dots to the room itself.
  if (typeof id !== 'string' || /^\.{0,2}$/.test(id)) {
    throw new CodoodleError(
      'bad-request',
      `Expected the id of one of the ${collection.slice(1)}, not ${JSON.stringify(id)}.`,
    )
  }
  return `${collection}/${encodeURIComponent(id)}`
}

async function runJob<Job extends Save | Timelapse>(
  { credentials, lifecycle }: CallParts,
  collection: string,
  json: object | undefined,
  { onProgress, signal }: TaskOptions,
): Promise<Job> {
  let job = await credentials.json<Job>(collection, { method: 'POST', json, signal })
  for (let failures = 0; job.status === 'queued' || job.status === 'running'; ) {
    onProgress?.(job.progress)
    try {
      job = await credentials.json<Job>(member(collection, job.id), { query: { wait: onProgress ? 1 : 25 }, signal })
      failures = 0
    } catch (error) {
      if (!(error instanceof CodoodleError) || isPermanent(error.code) || failures === JOB_RETRIES) throw error
      await pause(retryDelay(failures++), lifecycle.signal, signal)
    }
  }
  if (job.status === 'failed') {
    throw new CodoodleError(job.error?.code ?? 'internal-error', job.error?.message ?? 'The job failed.')
  }
  onProgress?.(1)
  return job
}

function downloadOf({ bytes, header }: Answer, path: string): Download {
  const disposition = header('content-disposition') ?? ''
  const encoded = /filename\*=UTF-8''([^;]+)/i.exec(disposition)?.[1]
  const [, quoted, bare] = /filename=(?:"((?:[^"\\]|\\.)*)"|([^;]+))/i.exec(disposition) ?? []
  const fileName = encoded ? decodeURIComponent(encoded) : (quoted?.replace(/\\(.)/g, '$1') ?? bare)
  return {
    fileName: fileName ?? path.slice(path.lastIndexOf('/') + 1),
    type: header('content-type') ?? 'application/octet-stream',
    bytes,
  }
}
