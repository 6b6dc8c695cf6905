// Runs the jobs of the store at the given place. The job "poison" kills the process, with any other that is running.
import { setTimeout as sleep } from 'node:timers/promises'
import { openPostgresStorage } from '../../../server/storage/postgres/open.ts'
import { openSqliteStorage } from '../../../server/storage/sqlite/open.ts'
import { isPostgres, openWorker, RESULT } from './workers.ts'

const [place, options] = process.argv.slice(2)
const storage = await (isPostgres(place) ? openPostgresStorage(place) : openSqliteStorage(place))
const started = new Set<string>()

async function perform({ id, crashes = 0 }) {
  started.add(id)
  // The first two times, both jobs are under way at the kill. Later, the other takes longer than the poison does.
  if (crashes < 2) while (id !== 'poison' || started.size < 2) await sleep(10)
  else await sleep(id === 'poison' ? 100 : 300)
  if (id === 'poison') process.kill(process.pid, 'SIGKILL')
  return RESULT
}

process.stdin.resume().on('end', () => process.exit())
await (await openWorker(place, storage, perform, JSON.parse(options))).work()
