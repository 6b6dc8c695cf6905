import { type IDBPDatabase, openDB } from 'idb'
import type { Pixels } from '../../sdk/index.ts'

const STORE = 'thumbnails'

/** Small pictures of rooms for the home page. They are a nicety, so a failure to keep or find one is passed over. */
export class Thumbnails {
  private database: Promise<IDBPDatabase> | undefined

  get(room: string): Promise<Pixels | undefined> {
    return this.use((database) => database.get(STORE, room))
  }

  async keep(room: string, thumbnail: Pixels): Promise<void> {
    await this.use((database) => database.put(STORE, thumbnail, room))
  }

  async forget(room: string): Promise<void> {
    await this.use((database) => database.delete(STORE, room))
  }

  private async use<Result>(work: (database: IDBPDatabase) => Promise<Result>): Promise<Result | undefined> {
    try {
      this.database ??= openDB('codoodle-editor', 1, {
        upgrade(empty, _from, _to, { done }): void {
          // The opening rejects too.
          done.catch(() => {})
          empty.createObjectStore(STORE)
        },
      })
      return await work(await this.database)
    } catch {
      // The browser may have closed it, so the next use opens it again.
      this.database = undefined
      return undefined
    }
  }
}
