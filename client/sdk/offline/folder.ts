import { CodoodleError, messageOf } from '../../../shared/errors.ts'
import type { OpenRecordStore, Table } from './record-store.ts'

const CHECKSUM_BYTES = 32
const UNFINISHED = '.part'
const RECORD_NAME = /^[0-9a-f]+$/

/**
 * One file a record: its SHA-256, then its bytes. Writes are synchronous, so an entry is in the folder by the time that
 * the call that made it returns, even if `process.exit()` comes next.
 */
export function folderStore(folder: string): OpenRecordStore {
  // Not imports, so that a bundler for the browser never sees Node's modules.
  const files = process.getBuiltinModule('node:fs')
  const paths = process.getBuiltinModule('node:path')
  const { createHash, randomUUID } = process.getBuiltinModule('node:crypto')
  const checksum = (content: string | Uint8Array): Buffer => createHash('sha256').update(content).digest()
  // In hex, because a file system may ignore case and forbid some characters.
  const fileName = (name: string): string => Buffer.from(name).toString('hex')
  const root = paths.resolve(folder)

  try {
    files.mkdirSync(root, { recursive: true })
    files.accessSync(root, files.constants.W_OK)
  } catch (cause) {
    throw new CodoodleError('offline-failed', `Cannot use the offline folder: ${messageOf(cause)}.`, { cause })
  }

  /** Another process may have sent the entry and removed its file since the folder was listed. */
  function unlessGone<Value>(read: () => Value): Value | undefined {
    try {
      return read()
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined
      throw error
    }
  }

  function readRecord(path: string): Uint8Array[] {
    const file = unlessGone(() => files.readFileSync(path))
    if (!file) return []
    const record = file.subarray(CHECKSUM_BYTES)
    if (checksum(record).equals(file.subarray(0, CHECKSUM_BYTES))) return [new Uint8Array(record)]
    // Torn by a power cut. Nobody is still writing it, because files get their name only when they are whole.
    files.rmSync(path, { force: true })
    return []
  }

  return async (scope) => {
    const home = paths.join(root, checksum(scope).toString('hex', 0, 16))
    const pathOf = (table: Table, name: string): string => paths.join(home, table, fileName(name))
    return {
      async write(table, records) {
        files.mkdirSync(paths.join(home, table), { recursive: true })
        for (const [name, bytes] of records) {
          const draft = paths.join(home, table, randomUUID() + UNFINISHED)
          files.writeFileSync(draft, Buffer.concat([checksum(bytes), bytes]))
          files.renameSync(draft, pathOf(table, name))
        }
      },
      async remove(table, names) {
        for (const name of names) files.rmSync(pathOf(table, name), { force: true })
      },
      async read(table, isWanted) {
        const names = unlessGone(() => files.readdirSync(paths.join(home, table))) ?? []
        return names
          .filter((name) => RECORD_NAME.test(name) && isWanted(Buffer.from(name, 'hex').toString()))
          .flatMap((name) => readRecord(paths.join(home, table, name)))
      },
      clear: async () => files.rmSync(home, { recursive: true, force: true }),
      close() {},
    }
  }
}
