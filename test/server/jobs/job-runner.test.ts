import { pino } from 'pino'
import { expect, onTestFinished, test, vi } from 'vitest'
import { JOB_RULES, type JobRule } from '../../../server/jobs/job-rules.ts'
import { JobRunner } from '../../../server/jobs/job-runner.ts'
import { openSqliteStorage } from '../../../server/storage/sqlite/open.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { scratchFolder } from '../../support/server.ts'
import { jobOf, newRoom } from '../storage/records.ts'
import { RESULT } from './workers.ts'

async function openRunner(rule?: Partial<JobRule>) {
  const faults = faultyStorage()
  const storage = faults.adaptStorage(await openSqliteStorage(scratchFolder()))
  onTestFinished(() => storage.close())
  const job = jobOf('a', 'job')
  await storage.createRoom(newRoom('a'))
  await storage.addJob(job)
  const perform = vi.fn(async () => RESULT)
  const rules = { ...JOB_RULES, save: { ...JOB_RULES.save, ...rule } }
  const runner = new JobRunner({ storage, rules, perform, log: pino({ enabled: false }) })
  const run = () => runner.run(job, new AbortController().signal)
  return { faults, perform, run, state: () => storage.job(job) }
}

test('tries that meet an outage of the database, at their start or their end, never add up to a crash', async () => {
  const { faults, perform, run, state } = await openRunner({ maxCrashes: 1 })
  perform.mockImplementationOnce(async () => faults.fail('updateJob') ?? RESULT)
  for (let tries = 0; tries < 10; tries++) await expect(run()).rejects.toMatchObject({ code: 'storage-failed' })
  faults.mend()
  await run()
  expect(await state()).toMatchObject({ status: 'done' })
  expect(perform).toHaveBeenCalledTimes(2)
})

test("a job whose thread keeps dying is given up with the thread's error", async () => {
  const { perform, run, state } = await openRunner()
  perform.mockRejectedValue(new CodoodleError('worker-failed', 'The thread died.'))
  for (let tries = 1; tries < JOB_RULES.save.maxCrashes; tries++) await expect(run()).rejects.toThrow('died')
  await run()
  expect(await state()).toMatchObject({ status: 'failed', error: { code: 'worker-failed' } })
})

test('a kind that is never given up outlasts errors of every sort', async () => {
  const { perform, run, state } = await openRunner({ maxFailures: Infinity, maxCrashes: Infinity })
  const errors = ['worker-failed', 'storage-failed', 'room-damaged'].map(
    (code) => new CodoodleError(code, 'It failed.'),
  )
  for (const error of Array(7)
    .fill([...errors, new TypeError('A bug.')])
    .flat()) {
    perform.mockRejectedValueOnce(error)
    await expect(run()).rejects.toBe(error)
  }
  await run()
  expect(await state()).toMatchObject({ status: 'done' })
})

test('a job whose record is damaged fails by name', async () => {
  const { faults, run, state } = await openRunner()
  faults.intercept('job', () => Promise.reject(new CodoodleError('room-damaged', 'It is not JSON.')))
  await run()
  faults.mend()
  expect(await state()).toMatchObject({ status: 'failed', error: { code: 'room-damaged' } })
})
