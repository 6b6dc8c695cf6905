import { Readable } from 'node:stream'
import contentDisposition from 'content-disposition'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { CodoodleError } from '../../shared/errors.ts'
import type { Storage, StreamedFile } from '../storage/storage.ts'

export interface StoredFileAnswer {
  readonly room: string
  readonly name: string
  readonly type: string
  readonly downloadAs?: string
  /** The file is the answer, gzipped. */
  readonly gzipped?: boolean
}

/** Sets the ETag, and tells whether the caller has that version already. */
export function isCached(request: FastifyRequest, reply: FastifyReply, version: string): boolean {
  const etag = `"${version}"`
  // Revalidated each time, so that access is checked each time.
  reply.headers({ etag, 'cache-control': 'private, no-cache' })
  return (request.headers['if-none-match'] ?? '').split(',').some((tag) => tag.trim().replace(/^W\//, '') === etag)
}

export function sendBytes(reply: FastifyReply, type: string, bytes: Uint8Array, downloadAs?: string): FastifyReply {
  if (downloadAs) reply.header('content-disposition', contentDisposition(downloadAs))
  return reply.type(type).send(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length))
}

/** `ended` resolves when the response has. */
export function sendStreamed(
  reply: FastifyReply,
  type: string,
  file: StreamedFile,
  downloadAs: string,
  ended: Promise<unknown>,
): FastifyReply {
  reply.headers({ 'content-disposition': contentDisposition(downloadAs), 'content-length': file.size })
  const stream = Readable.from(file.pieces(), { objectMode: false })
  // After a HEAD request Fastify would go on reading, from a file that is closed by then.
  void ended.then(() => stream.destroy())
  return reply.type(type).send(stream)
}

export async function sendStoredFile(
  request: FastifyRequest,
  reply: FastifyReply,
  storage: Storage,
  { room, name, type, downloadAs, gzipped }: StoredFileAnswer,
): Promise<FastifyReply> {
  const file = await storage.streamFile(room, name)
  if (!file) throw new CodoodleError('not-found', 'The room has no such image.')
  if (isCached(request, reply, file.hash)) {
    file.stream.destroy()
    return reply.status(304).send()
  }
  if (downloadAs) reply.header('content-disposition', contentDisposition(downloadAs))
  if (gzipped) reply.header('content-encoding', 'gzip')
  return reply.type(type).header('content-length', file.size).send(file.stream)
}

export function acceptsGzip(request: FastifyRequest, reply: FastifyReply): boolean {
  reply.header('vary', [reply.getHeader('vary') ?? [], 'Accept-Encoding'].flat().join(', '))
  return /\bgzip\b(?!;\s*q=0(?:\.0*)?\s*(?:,|$))/.test(request.headers['accept-encoding'] ?? '')
}
