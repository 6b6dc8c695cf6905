/** Reads a room's file from a file store, and notices damage. */
import { finished, Readable } from 'node:stream'
import { roomDamaged } from '../failures.ts'
import type { FileRow } from '../rows.ts'
import type { FileStore, OpenContents } from './file-store.ts'
import { collect, verified } from './pieces.ts'

const TRIES = 3

export interface FileSource {
  readonly store: FileStore
  readonly room: string
  /** What the file's name refers to now. */
  find(): FileRow | undefined | Promise<FileRow | undefined>
}

export async function readWhole(source: FileSource): Promise<Uint8Array | undefined> {
  const opened = await openWhole(source)
  if (!opened) return undefined
  const { file, contents } = opened
  return collect(verified(source.room, file, contents.pieces), file.size).finally(() => contents.close())
}

export async function streamWhole(source: FileSource): Promise<(FileRow & { stream: Readable }) | undefined> {
  const opened = await openWhole(source)
  if (!opened) return undefined
  const { file, contents } = opened
  const stream = Readable.from(verified(source.room, file, contents.pieces), { objectMode: false })
  finished(stream, () => void contents.close())
  return { hash: file.hash, size: file.size, stream }
}

export function readRange(source: FileSource, start: number, end: number): Promise<Uint8Array | undefined> {
  return withCurrent(source, async (file) => {
    const range = { start, end: Math.min(end, file.size) }
    if (range.end <= start) return new Uint8Array()
    const contents = await source.store.open(file, range)
    if (contents) await checkSize(source.room, file, contents)
    return contents && collect(contents.pieces, range.end - start).finally(() => contents.close())
  })
}

function openWhole(source: FileSource): Promise<{ file: FileRow; contents: OpenContents } | undefined> {
  return withCurrent(source, async (file) => {
    const contents = await source.store.open(file, { start: 0, end: file.size })
    if (contents) await checkSize(source.room, file, contents)
    return contents && { file, contents }
  })
}

/** A file may be replaced between reading its row and reading its contents. Only one that stays away is lost. */
async function withCurrent<Result>(
  { room, find }: FileSource,
  read: (file: FileRow) => Promise<Result | undefined>,
): Promise<Result | undefined> {
  let missed: string[] = []
  for (let file = await find(); file; file = await find()) {
    if (missed[0] !== file.hash) missed = []
    if (missed.length === TRIES) throw roomDamaged(room, `file ${file.hash} is missing`)
    const result = await read(file)
    if (result) return result
    missed.push(file.hash)
  }
  return undefined
}

async function checkSize(room: string, { hash, size }: FileRow, contents: OpenContents): Promise<void> {
  const { storedSize = size } = contents
  if (storedSize === size) return
  await contents.close()
  throw roomDamaged(room, `file ${hash} has ${storedSize} of its ${size} bytes`)
}
