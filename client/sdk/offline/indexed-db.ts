import { type IDBPDatabase, type IDBPObjectStore, openDB } from 'idb'
import pLimit from 'p-limit'
import { pause } from '../waiting.ts'
import { type RecordStore, TABLES, type Table } from './record-store.ts'
import { ignoreAbort, storeToRead } from './transactions.ts'

type WritableTable = IDBPObjectStore<unknown, [Table], Table, 'readwrite'>
type Work<Result> = (database: IDBPDatabase) => Promise<Result>

/** While it is still clearing the site's data, a browser closes new connections too. */
const MOST_REOPENINGS = 4
const REOPENING_PAUSE_MS = 50

export async function openIndexedDb(scope: string, onReopened: () => void): Promise<RecordStore> {
  const { use, close } = await keepOpen(onReopened)
  // An array sorts after every string.
  const everyName = IDBKeyRange.bound([scope], [scope, []])

  const change = (table: Table, changes: (records: WritableTable) => Promise<unknown>[]): Promise<void> =>
    use(async (database) => {
      const transaction = database.transaction(table, 'readwrite')
      const requests = changes(transaction.store)
      // Left to itself it commits only after its requests report back, which a closing tab does not wait for.
      transaction.commit()
      await Promise.all([...requests, transaction.done])
    })

  return {
    write: (table, records) =>
      change(table, (store) => [...records].map(([name, bytes]) => store.put(bytes, [scope, name]))),
    remove: (table, names) => change(table, (store) => names.map((name) => store.delete([scope, name]))),
    read: (table, isWanted) =>
      use(async (database) => {
        const store = storeToRead(database, table)
        const keys = (await store.getAllKeys(everyName)) as [scope: string, name: string][]
        const wanted = keys.filter(([, name]) => isWanted(name))
        return wanted.length === keys.length
          ? store.getAll(everyName)
          : Promise.all(wanted.map((key) => store.get(key)))
      }),
    async clear() {
      await Promise.all(TABLES.map((table) => change(table, (store) => [store.delete(everyName)])))
    },
    close,
  }
}

/**
 * A browser closes a database when the site's data is cleared, and Safari also when its storage process is ended, not
 * always with an event. So work that fails is done again on a new connection, and all that followed it, in order.
 */
async function keepOpen(
  onReopened: () => void,
): Promise<{ use<Result>(work: Work<Result>): Promise<Result>; close(): void }> {
  const queue = pLimit(1)
  let isRecovering = false
  let isClosed = false
  let database = await connect()

  function connect(): Promise<IDBPDatabase> {
    return openDB('codoodle', 1, {
      upgrade(empty, _from, _to, transaction): void {
        ignoreAbort(transaction)
        for (const table of TABLES) empty.createObjectStore(table)
      },
      // Otherwise this tab would keep a newer release in another tab from ever opening the database.
      blocking: (): void => database.close(),
      // If this fails, the next write tries again and reports it.
      terminated: (): void => void use(async (current) => storeToRead(current, TABLES[0]).count()).catch(() => {}),
    })
  }

  async function redo<Result>(work: Work<Result>, tries = 1): Promise<Result> {
    isRecovering = true
    database.close()
    try {
      database = await connect()
      if (isClosed) database.close()
      const result = await work(database)
      onReopened()
      return result
    } catch (error) {
      if (isFinal(error) || tries === MOST_REOPENINGS) throw error
      await pause(REOPENING_PAUSE_MS * tries)
      return redo(work, tries + 1)
    }
  }

  function isFinal(error: unknown): boolean {
    return isClosed || (error as Error | null)?.name === 'QuotaExceededError'
  }

  function use<Result>(work: Work<Result>): Promise<Result> {
    // At once, not when the queue comes to it, so that a tab that closes next has handed over all its writes.
    const started = isRecovering ? undefined : { on: database, result: work(database) }
    started?.result.catch(() => {})
    return queue(async () => {
      try {
        return await (started?.on === database ? started.result : work(database))
      } catch (error) {
        if (isFinal(error)) throw error
        return await redo(work)
      } finally {
        if (queue.pendingCount === 0) isRecovering = false
      }
    })
  }

  return {
    use,
    close(): void {
      isClosed = true
      database.close()
    },
  }
}
