import { type IDBPObjectStore, openDB } from 'idb'
import { SHELVES, type Shelf, type Shelves } from './shelves.ts'

type WritableShelf = IDBPObjectStore<unknown, [Shelf], Shelf, 'readwrite'>

export async function openIndexedDb(scope: string): Promise<Shelves> {
  const database = await openDB('codoodle', 1, {
    upgrade(empty): void {
      for (const shelf of SHELVES) empty.createObjectStore(shelf)
    },
    // Otherwise this tab would keep a newer release in another tab from ever opening the database.
    blocking: (): void => database.close(),
  })
  // An array sorts after every string.
  const everyName = IDBKeyRange.bound([scope], [scope, []])

  async function change(shelf: Shelf, changes: (records: WritableShelf) => Promise<unknown>[]): Promise<void> {
    const transaction = database.transaction(shelf, 'readwrite')
    const requests = changes(transaction.store)
    // Left to itself it commits only after its requests report back, which a closing tab does not wait for.
    transaction.commit()
    await Promise.all([...requests, transaction.done])
  }

  return {
    write: (shelf, records) =>
      change(shelf, (store) => [...records].map(([name, bytes]) => store.put(bytes, [scope, name]))),
    remove: (shelf, names) => change(shelf, (store) => names.map((name) => store.delete([scope, name]))),
    async read(shelf, isWanted) {
      const { store } = database.transaction(shelf)
      const keys = (await store.getAllKeys(everyName)) as [scope: string, name: string][]
      const wanted = keys.filter(([, name]) => isWanted(name))
      return wanted.length === keys.length ? store.getAll(everyName) : Promise.all(wanted.map((key) => store.get(key)))
    },
    async clear() {
      await Promise.all(SHELVES.map((shelf) => database.delete(shelf, everyName)))
    },
    close: () => database.close(),
  }
}
