// Writes to the store in the given folder without end, and prints what was acknowledged or refused.
import { setTimeout } from 'node:timers/promises'
import { codeOf } from '../../../server/storage/failures.ts'
import { openSqliteStorage } from '../../../server/storage/sqlite/open.ts'
import { fileOf, newRoom, recordOf } from './records.ts'

const storage = await openSqliteStorage(process.argv[2])
if (!(await storage.room('a'))) await storage.createRoom(newRoom('a'))
let entries = (await storage.room('a'))?.entries ?? 0
let version = 0
process.stdin.resume().on('end', () => process.exit())

async function repeat(name: string, write: () => Promise<void>) {
  for (;;) {
    try {
      await write()
    } catch (error) {
      console.log(`${name} refused: ${codeOf(error)}`)
      await setTimeout(10)
    }
  }
}

void repeat('append', async () => {
  if (!(await storage.append('a', 0, recordOf(entries, entries + 1)))) throw new Error('The log moved')
  console.log(`appended ${++entries}`)
  if (entries % 10 === 0) await storage.mergeLog('a', recordOf(entries - 10, entries), true)
})

void repeat('file', async () => {
  await storage.putFile('a', 'preview', fileOf(`${version++}`, 2_500_000))
  console.log('put a file')
})
