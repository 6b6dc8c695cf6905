import { existsSync } from 'node:fs'
import { copyRooms } from '../storage/copy-rooms.ts'
import { pathIn } from '../storage/sqlite/layout.ts'
import { misused } from './flag.ts'
import { folderOf, type StoreFlags, withStore } from './store.ts'

export async function migrateRooms({ data, postgres, ...bucket }: StoreFlags): Promise<void> {
  if (!postgres) throw misused('migrate needs --postgres (or CODOODLE_POSTGRES): the database to copy the rooms to.')
  // Opened to read first, so that a mistyped folder is refused rather than created.
  await withStore({ data, ...bucket }, 'read', async () => {})
  // The writer's lock: a server that went on acknowledging entries would leave them behind.
  const { copied, skipped } = await withStore({ data, ...bucket }, 'write', (from) =>
    withStore({ postgres, ...bucket }, 'write', (to) => copyRooms(from, to)),
  )
  const secret = pathIn(folderOf({ data }), 'secret')
  const advice = existsSync(secret) ? `the secret in ${secret}` : 'the same secret as before'
  console.log(
    `Rooms copied: ${copied}, already there: ${skipped}.\nGive the nodes ${advice}, and every token still works.`,
  )
  if (bucket.s3)
    console.log(
      'Give them the same --s3. What is under sqlite/ there belongs to the folder: delete it with the folder.',
    )
}
