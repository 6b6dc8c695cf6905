// Takes jobs from the queue at the given URL, and never finishes them.
import { pino } from 'pino'
import { openBossQueue } from '../../../server/cluster/boss-queue.ts'
import { openPostgresStorage } from '../../../server/storage/postgres/open.ts'

const url = process.argv[2]
const queue = await openBossQueue(url, await openPostgresStorage(url), pino())
process.stdin.resume().on('end', () => process.exit())
await queue.work((job) => new Promise(() => console.log(`started ${job.id}`)))
