import { openSqliteStorage } from '../../../server/storage/sqlite/open.ts'
import { scratchFolder } from '../../support/server.ts'
import { queueContract } from './queue-contract.ts'

queueContract({ create: async () => scratchFolder(), open: (folder) => openSqliteStorage(folder) })
