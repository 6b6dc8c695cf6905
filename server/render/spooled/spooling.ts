import type { Readable } from 'node:stream'
import { inPiecesOf, PIECE_BYTES } from '../../storage/files/pieces.ts'
import { fileNames, type Spool, type Storage, type StreamedFile } from '../../storage/storage.ts'
import type { Spooled } from '../tasks.ts'

/** The main thread's part in `spoolBmp`, for one task: it reads the base, and owns the spool. */
export class Spooling {
  private readonly storage: Pick<Storage, 'streamFile'>
  private readonly room: string
  private readonly open: () => Promise<Spool>
  private image: Promise<{ stream: Readable; pieces: AsyncIterator<Uint8Array> } | undefined> | undefined
  private opening: Promise<Spool | undefined> | undefined

  constructor(storage: Pick<Storage, 'streamFile'>, room: string, open: () => Promise<Spool>) {
    this.storage = storage
    this.room = room
    this.open = open
  }

  /** The next piece of the one image that a task reads this way. Nothing at its end, or if it is missing. */
  readonly imagePiece = async (hash: string): Promise<Uint8Array | undefined> => {
    this.image ??= this.storage
      .streamFile(this.room, fileNames.image(hash))
      .then((file) => file && { stream: file.stream, pieces: inPiecesOf(PIECE_BYTES, file.stream) })
    return (await (await this.image)?.pieces.next())?.value
  }

  /** Nothing if there is no place for one. The handle goes to the thread, which closes it. */
  readonly openSpool = async (): Promise<Pick<Spool, 'writer' | 'isSynced'> | undefined> => {
    this.opening = this.open().catch(() => undefined)
    const spool = await this.opening
    return spool && { writer: spool.writer, isSynced: spool.isSynced }
  }

  /** What the task wrote. It can be read until `close`. */
  async file({ hash = '', size }: Spooled): Promise<StreamedFile> {
    return ((await this.opening) as Spool).file({ hash, size })
  }

  /** It never rejects. */
  async close(): Promise<void> {
    const image = await this.image?.catch(() => undefined)
    image?.stream.destroy()
    await (await this.opening)?.close()
  }
}
