/** `memo` is the stored name of the snapshot's table. */
export const TABLES = ['unsent', 'memo'] as const
export type Table = (typeof TABLES)[number]

/**
 * Records on this device, for one author in one room of one server. Tabs and processes may share them. Calls take
 * effect in the order in which they are made, whether or not they are awaited.
 */
export interface RecordStore {
  write(table: Table, records: ReadonlyMap<string, Uint8Array>): Promise<void>
  remove(table: Table, names: readonly string[]): Promise<void>
  /** The whole records, in no particular order. */
  read(table: Table, isWanted: (name: string) => boolean): Promise<Uint8Array[]>
  clear(): Promise<void>
  close(): void
}

/** `onReopened` says that the store was lost and is back, perhaps empty. */
export type OpenRecordStore = (scope: string, onReopened: () => void) => Promise<RecordStore>
