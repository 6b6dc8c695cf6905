/** What crosses between the pool and its threads. Structured cloning drops an error's `code`, so errors go as data. */
import type { FileHandle } from 'node:fs/promises'
import workerThreads, { type MessagePort } from 'node:worker_threads'
import { CodoodleError, messageOf } from '../../shared/errors.ts'
import type { RoomFeed } from './room-source.ts'
import type { Spooling } from './spooled/spooling.ts'

export interface Assignment {
  readonly name: string
  readonly input: unknown
  /** Carries `Call`s from the thread, a `Reply` to each that asks for something, and last the `Outcome`. */
  readonly port: MessagePort
}

/** What a task may ask the main thread for. If that fails, the task fails with the main thread's error. */
export type Requests = Pick<RoomFeed, 'image' | 'readLog'> & Pick<Spooling, 'imagePiece' | 'openSpool'>

export interface Request {
  readonly id: number
  readonly method: keyof Requests
  readonly parameters: unknown[]
}

export type Reply = { readonly id: number; readonly value: unknown } | { readonly id: number }

export type Outcome = { readonly value: unknown } | { readonly code: string; readonly message: string }

export type Call = Request | { readonly progress: number } | { readonly outcome: Outcome }

export function failureOf(error: unknown): CodoodleError {
  if (error instanceof CodoodleError) return error
  const message = `The worker thread failed: ${messageOf(error).replace(/\.$/, '')}. Try again, or at a smaller size.`
  return new CodoodleError('worker-failed', message, { cause: error })
}

/**
 * What to transfer with `value`: a spool's handle, and the buffers that a `Uint8Array` in its fields spans entirely. A part
 * of a buffer is copied instead, because the rest may be in use, as in Node's pool of small `Buffer`s.
 */
export function transferablesIn(value: unknown): (ArrayBuffer | FileHandle)[] {
  if (value instanceof Uint8Array) {
    const { buffer } = value
    return isTransferable(buffer) && value.length > 0 && value.length === buffer.byteLength ? [buffer] : []
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return []
  // Node does not export the class.
  if ('datasync' in value) return [value as FileHandle]
  return [...new Set(Object.values(value).flatMap(transferablesIn))]
}

/** Memory that an addon such as sharp owns is not. Node 20 cannot tell, and copies it; later versions throw. */
function isTransferable(buffer: ArrayBufferLike): buffer is ArrayBuffer {
  const { isMarkedAsUntransferable } = workerThreads as { isMarkedAsUntransferable?: (value: unknown) => boolean }
  return buffer instanceof ArrayBuffer && !isMarkedAsUntransferable?.(buffer)
}
