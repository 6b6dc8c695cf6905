import { type IDBPObjectStore, openDB } from 'idb'
import { type RecordStore, TABLES, type Table } from './record-store.ts'

type WritableTable = IDBPObjectStore<unknown, [Table], Table, 'readwrite'>

export async function openIndexedDb(scope: string): Promise<RecordStore> {
  const database = await openDB('codoodle', 1, {
    upgrade(empty): void {
      for (const table of TABLES) empty.createObjectStore(table)
    },
    // Otherwise this tab would keep a newer release in another tab from ever opening the database.
    blocking: (): void => database.close(),
  })
  // An array sorts after every string.
  const everyName = IDBKeyRange.bound([scope], [scope, []])

  async function change(table: Table, changes: (records: WritableTable) => Promise<unknown>[]): Promise<void> {
    const transaction = database.transaction(table, 'readwrite')
    const requests = changes(transaction.store)
    // Left to itself it commits only after its requests report back, which a closing tab does not wait for.
    transaction.commit()
    await Promise.all([...requests, transaction.done])
  }

  return {
    write: (table, records) =>
      change(table, (store) => [...records].map(([name, bytes]) => store.put(bytes, [scope, name]))),
    remove: (table, names) => change(table, (store) => names.map((name) => store.delete([scope, name]))),
    async read(table, isWanted) {
      const { store } = database.transaction(table)
      const keys = (await store.getAllKeys(everyName)) as [scope: string, name: string][]
      const wanted = keys.filter(([, name]) => isWanted(name))
      return wanted.length === keys.length ? store.getAll(everyName) : Promise.all(wanted.map((key) => store.get(key)))
    },
    async clear() {
      await Promise.all(TABLES.map((table) => database.delete(table, everyName)))
    },
    close: () => database.close(),
  }
}
