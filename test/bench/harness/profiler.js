// Plain JavaScript, because the probe loads it into servers that run without tsx.
import { mkdirSync, writeFileSync } from 'node:fs'
import { Session } from 'node:inspector/promises'
import { dirname } from 'node:path'

const START = 1
const STOP = 2

/**
 * Profiles this thread and every worker, which `--cpu-prof` misses when a pool clears their flags.
 * Resolves to a function that writes `<prefix>-main.cpuprofile`, and a file for each worker that is still alive.
 */
export async function startProfiling(prefix) {
  const session = new Session()
  const workers = new Map()
  const tell = (sessionId, id, method) =>
    session.post('NodeWorker.sendMessageToWorker', { sessionId, message: JSON.stringify({ id, method }) })
  const write = (thread, profile) => writeFileSync(`${prefix}-${thread}.cpuprofile`, JSON.stringify(profile))

  mkdirSync(dirname(prefix), { recursive: true })
  session.connect()
  session.on('NodeWorker.attachedToWorker', ({ params: { sessionId } }) => {
    workers.set(sessionId, () => {})
    for (const method of ['Profiler.enable', 'Profiler.start']) void tell(sessionId, START, method)
  })
  session.on('NodeWorker.detachedFromWorker', ({ params: { sessionId } }) => {
    workers.get(sessionId)?.()
    workers.delete(sessionId)
  })
  session.on('NodeWorker.receivedMessageFromWorker', ({ params: { sessionId, message } }) => {
    const { id, result } = JSON.parse(message)
    if (id !== STOP) return
    if (result) write(`worker-${sessionId}`, result.profile)
    workers.get(sessionId)?.()
  })
  await session.post('NodeWorker.enable', { waitForDebuggerOnStart: false })
  await session.post('Profiler.enable')
  await session.post('Profiler.start')

  return async () => {
    write('main', (await session.post('Profiler.stop')).profile)
    for (const sessionId of [...workers.keys()]) {
      await new Promise((resolve) => {
        workers.set(sessionId, resolve)
        tell(sessionId, STOP, 'Profiler.stop').catch(resolve)
      })
    }
    session.disconnect()
  }
}
