import { openBucket } from '../storage/s3/open.ts'
import { backUp } from '../storage/sqlite/backup.ts'
import { folderOf, type StoreFlags } from './store.ts'

export async function backUpFolder(target: string, flags: StoreFlags): Promise<void> {
  const folder = folderOf(flags)
  const { rooms, files } = await backUp(folder, target, await openBucket(flags, { readOnly: true }))
  console.log(
    `Backed up ${folder} to ${target} (rooms: ${rooms}, files: ${files}). To restore it, serve it with --data.`,
  )
}
