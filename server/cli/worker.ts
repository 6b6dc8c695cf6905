import { randomId } from '../access/secrets.ts'
import { resolveOptions } from '../options.ts'
import { openServices } from '../services.ts'
import { misused } from './flag.ts'
import type { ServeFlags } from './serve.ts'
import { stopSignal } from './stop-signal.ts'

const HOUR_MS = 3_600_000

export async function runWorker({ limit, ...flags }: ServeFlags): Promise<void> {
  if (!flags.postgres)
    throw misused('worker needs --postgres (or CODOODLE_POSTGRES). A server on a data folder needs no worker.')
  // It neither signs nor checks a token, so it need not be trusted with the secret.
  const settings = resolveOptions({ ...flags, limits: limit, secret: randomId(32) })
  const stopped = stopSignal()
  const services = await openServices(settings)
  // With no port to listen on, nothing else is sure to keep the process up while the database is away.
  const awake = setInterval(() => {}, HOUR_MS)
  console.log('Codoodle is waiting for saves and timelapses.')
  await stopped
  clearInterval(awake)
  await services.close()
}
