export const SHELVES = ['unsent', 'memo'] as const
export type Shelf = (typeof SHELVES)[number]

/**
 * Records on this device, for one author in one room of one server. Tabs and processes may share them. Calls take
 * effect in the order in which they are made, whether or not they are awaited.
 */
export interface Shelves {
  write(shelf: Shelf, records: ReadonlyMap<string, Uint8Array>): Promise<void>
  remove(shelf: Shelf, names: readonly string[]): Promise<void>
  /** The whole records, in no particular order. */
  read(shelf: Shelf, isWanted: (name: string) => boolean): Promise<Uint8Array[]>
  clear(): Promise<void>
  close(): void
}

export type OpenShelves = (scope: string) => Promise<Shelves>
