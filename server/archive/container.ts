/**
 * An archive's framing: a signature and a format number, then sections. A section is a four-letter tag, a 64-bit
 * length, that many bytes, and their SHA-256. Numbers are big-endian.
 */
import { createHash } from 'node:crypto'
import { setImmediate } from 'node:timers/promises'
import { CodoodleError } from '../../shared/errors.ts'
import { bufferOf } from '../images/buffer-of.ts'
import { newerFormat } from '../storage/failures.ts'
import type { HashedFile } from '../storage/storage.ts'

/** Like PNG's, it shows up a transfer that dropped the high bit or changed line endings. */
const SIGNATURE = Buffer.from('\x89CODOODLE\r\n\x1a', 'latin1')
const FORMAT = 1
export const START_BYTES = SIGNATURE.length + 4
const HEAD_BYTES = 12
const HASH_BYTES = 32
const HASHED_AT_ONCE = 2 ** 20

/** In the order that they come: one, one, and one for each image. */
const SECTIONS = { ROOM: 'list of authors', YDOC: 'document', IMAG: 'image' } as const
export type Tag = keyof typeof SECTIONS

/** A file, or bytes in memory. */
export interface ByteSource {
  readonly size: number
  read(start: number, length: number): Promise<Uint8Array>
}

export function inMemory(bytes: Uint8Array): ByteSource {
  return { size: bytes.length, read: async (start, length) => bytes.subarray(start, start + length) }
}

export function writeStart(): Uint8Array {
  const start = Buffer.concat([SIGNATURE], START_BYTES)
  start.writeUInt32BE(FORMAT, SIGNATURE.length)
  return start
}

export async function* writeSection(
  tag: Tag,
  { hash, size }: { hash: string; size: number },
  pieces: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const head = Buffer.concat([Buffer.from(tag)], HEAD_BYTES)
  head.writeBigUInt64BE(BigInt(size), tag.length)
  yield head
  yield* pieces
  yield Buffer.from(hash, 'hex')
}

/** `start` is the file's first `START_BYTES` or more, or all of a shorter file. */
export function checkStart(start: Uint8Array): void {
  if (!SIGNATURE.equals(start.subarray(0, SIGNATURE.length))) {
    throw new CodoodleError('not-an-archive', 'The file is not an archive. Use one that "codoodle archive" wrote.')
  }
  if (start.length < START_BYTES) throw damagedArchive('it is cut short')
  const format = bufferOf(start).readUInt32BE(SIGNATURE.length)
  if (format > FORMAT) throw newerFormat('The archive', format, FORMAT)
  if (format === 0) throw damagedArchive('its format number is 0')
}

export class SectionReader {
  private readonly source: ByteSource
  private position = START_BYTES

  private constructor(source: ByteSource) {
    this.source = source
  }

  static async open(source: ByteSource): Promise<SectionReader> {
    checkStart(await source.read(0, Math.min(source.size, START_BYTES)))
    return new SectionReader(source)
  }

  get atEnd(): boolean {
    return this.position === this.source.size
  }

  /** Nothing is allocated until the stated length is known to be in the file and within `mostBytes`. */
  async next(tag: Tag, limit: string, mostBytes: number): Promise<HashedFile> {
    const name = SECTIONS[tag]
    const spare = this.source.size - this.position - HEAD_BYTES - HASH_BYTES
    if (spare < 0) throw damagedArchive(`it is cut short before its ${name}`)
    const head = await this.take(HEAD_BYTES)
    if (head.toString('latin1', 0, tag.length) !== tag) throw damagedArchive(`its ${name} is not where it should be`)
    const length = Number(head.readBigUInt64BE(tag.length))
    if (length > spare) throw damagedArchive(`it is cut short in its ${name}`)
    if (length > mostBytes) throw pastLimit(`its ${name} has ${length} bytes`, limit)
    const bytes = await this.source.read(this.position, length)
    this.position += length
    const hash = await hashOf(bytes)
    if (hash !== (await this.take(HASH_BYTES)).toString('hex')) throw damagedArchive(`its ${name} fails its checksum`)
    return { hash, bytes }
  }

  private async take(length: number): Promise<Buffer> {
    this.position += length
    return bufferOf(await this.source.read(this.position - length, length))
  }
}

export async function hashOf(bytes: Uint8Array): Promise<string> {
  const hash = createHash('sha256')
  for (let at = 0; at < bytes.length; at += HASHED_AT_ONCE) {
    if (at > 0) await setImmediate()
    hash.update(bytes.subarray(at, at + HASHED_AT_ONCE))
  }
  return hash.digest('hex')
}

export function damagedArchive(problem: string): CodoodleError {
  return new CodoodleError('invalid-archive', `The archive is damaged: ${problem}. Copy it again, or make a new one.`)
}

export function pastLimit(finding: string, limit: string): CodoodleError {
  return new CodoodleError(
    'invalid-archive',
    `The archive is too large: ${finding}, past what the ${limit} limit allows. Raise that with --limit.`,
  )
}
