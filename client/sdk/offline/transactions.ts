import type { IDBPDatabase, IDBPObjectStore } from 'idb'

/**
 * When a browser closes a database, the request or the opening that is under way rejects, and so does its transaction's
 * `done`. idb leaves that one unhandled, and the page would log it as an error.
 */
export function ignoreAbort({ done }: { readonly done: Promise<void> }): void {
  done.catch(() => {})
}

export function storeToRead(database: IDBPDatabase, name: string): IDBPObjectStore<unknown, [string], string> {
  const transaction = database.transaction(name)
  ignoreAbort(transaction)
  return transaction.store
}
