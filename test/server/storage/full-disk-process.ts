// Fills the small disk that is mounted at the given folder, deletes a room on it, and prints what came of that.
import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { openSqliteStorage } from '../../../server/storage/sqlite/open.ts'
import { newRoom, recordOf } from './records.ts'

const folder = join(process.argv[2], 'data')
const text = 'words to be erased'
const before = await openSqliteStorage(folder)
await before.createRoom(newRoom('kept'))
await before.createRoom(newRoom('big', { log: [{ start: 0, end: 1, update: Buffer.alloc(12 * 2 ** 20, text) }] }))
// A restart empties the write-ahead log, whose space the deletion could otherwise reuse.
await before.close()

const storage = await openSqliteStorage(folder)
try {
  writeFileSync(join(process.argv[2], 'filler'), new Uint8Array(40 * 2 ** 20))
} catch {
  // It was meant not to fit.
}
const refusal = await storage.append('kept', 0, recordOf(0, 1)).catch((error) => error.message)
await storage.deleteRoom('big')
const appended = await storage.append('kept', 0, recordOf(0, 1))
const rooms = await storage.roomIds()
const holdsText = ['codoodle.db', 'codoodle.db-wal'].some((name) => readFileSync(join(folder, name)).includes(text))
console.log(
  JSON.stringify({ refusal, rooms, holdsText, appended, reserveBytes: statSync(join(folder, 'reserve')).size }),
)
await storage.close()
