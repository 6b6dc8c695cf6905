import { readdir, rm, truncate, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { FileFolder } from '../../../server/storage/sqlite/file-folder.ts'
import { openSqliteStorage } from '../../../server/storage/sqlite/open.ts'
import { storageContract } from './contract.ts'
import { fileStoreContract } from './file-store-contract.ts'
import { executeIn, scratchFolder } from './records.ts'

fileStoreContract(async () => new FileFolder(scratchFolder(onTestFinished)))

storageContract(async () => {
  const folder = scratchFolder(onTestFinished)
  const storage = await openSqliteStorage(folder)
  onTestFinished(() => storage.close())
  return {
    storage,
    storedHashes: () => readdir(join(folder, 'files')),
    async sql(statement) {
      executeIn(folder, statement)
    },
    async damageFile(hash, how) {
      const path = join(folder, 'files', hash)
      if (how === 'missing') await rm(path)
      if (how === 'short') await truncate(path, 1000)
      if (how === 'changed') await writeFile(path, 'rot', { flag: 'r+' })
    },
  }
})
