/** Where `TileCache` keeps its files: IndexedDB in a browser, a folder in Node. Tabs and processes may share them. */
import { openDB } from 'idb'
import { ignoreAbort, storeToRead } from '../offline/transactions.ts'

export interface TileFile {
  readonly name: string
  readonly size: number
  readonly usedAt: number
}

export interface TileFiles {
  /** Counts as a use. */
  read(name: string): Promise<Uint8Array<ArrayBuffer> | undefined>
  write(name: string, bytes: Uint8Array): Promise<void>
  list(): Promise<TileFile[]>
  remove(names: readonly string[]): Promise<void>
  close(): void
}

/** A database of its own, so that the one with unsent work keeps its version, and can be opened by every release. */
export async function tileFilesInIndexedDb(): Promise<TileFiles> {
  const database = await openDB('codoodle-tiles', 1, {
    upgrade(empty, _from, _to, transaction): void {
      ignoreAbort(transaction)
      empty.createObjectStore('bytes')
      // Apart from the bytes, so that listing does not load them.
      empty.createObjectStore('files', { keyPath: 'name' })
    },
    blocking: (): void => database.close(),
  })
  const begin = () => database.transaction(['bytes', 'files'], 'readwrite', { durability: 'relaxed' })
  const usedNow = (name: string, { length }: Uint8Array): TileFile => ({ name, size: length, usedAt: Date.now() })

  return {
    async read(name) {
      const bytes = await storeToRead(database, 'bytes').get(name)
      if (bytes) database.put('files', usedNow(name, bytes)).catch(() => {})
      return bytes
    },
    async write(name, bytes) {
      const change = begin()
      const [stored, listed] = [change.objectStore('bytes'), change.objectStore('files')]
      await Promise.all([stored.put(bytes, name), listed.put(usedNow(name, bytes)), change.done])
    },
    list: async () => storeToRead(database, 'files').getAll(),
    async remove(names) {
      const change = begin()
      const stores = [change.objectStore('bytes'), change.objectStore('files')]
      await Promise.all([...stores.flatMap((store) => names.map((name) => store.delete(name))), change.done])
    },
    close: () => database.close(),
  }
}

/** A file that a crash cut short fails to decode, and is then fetched again. */
export async function tileFilesInFolder(offlineFolder: string): Promise<TileFiles> {
  // Not imports, so that a bundler for the browser never sees Node's modules.
  const files = process.getBuiltinModule('node:fs/promises')
  const { resolve } = process.getBuiltinModule('node:path')
  const folder = resolve(offlineFolder, 'tiles')
  const pathOf = (name: string): string => resolve(folder, name)

  return {
    async read(name) {
      const now = new Date()
      const [bytes] = await Promise.all([files.readFile(pathOf(name)), files.utimes(pathOf(name), now, now)])
      return new Uint8Array(bytes)
    },
    async write(name, bytes) {
      await files.mkdir(folder, { recursive: true })
      await files.writeFile(pathOf(name), bytes)
    },
    async list() {
      const found: TileFile[] = []
      for (const name of await files.readdir(folder)) {
        const status = await files.stat(pathOf(name)).catch(() => undefined)
        if (status) found.push({ name, size: status.size, usedAt: status.mtimeMs })
      }
      return found
    },
    async remove(names) {
      for (const name of names) await files.rm(pathOf(name), { force: true })
    },
    close() {},
  }
}
