import { existsSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

const hasBmpSuite = existsSync(new URL('../shared/bmpsuite/expected.json', import.meta.url))
/** It weighs its own process, where what another file left behind could hide a leak. */
const LEAKS = 'test/system/leaks.test.ts'
/**
 * `npm run test:quick` leaves out these tests of the whole product. Elsewhere, `describeWith` leaves out each group that
 * needs a browser, a database server or another system program.
 */
const notQuick = process.env.QUICK_TESTS ? ['test/e2e/**', 'test/system/**', 'test/package/**'] : []

const common = {
  restoreMocks: true,
  unstubEnvs: true,
  unstubGlobals: true,
  setupFiles: ['test/support/fast-equality.ts'],
  testTimeout: 60_000,
  hookTimeout: 60_000,
  expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 10 } },
}

export default defineConfig({
  test: {
    globalSetup: ['test/support/fresh-build.ts'],
    // The tests spend much of their time waiting for sockets and processes, so small machines run more than one a core.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    projects: [
      { test: { ...common, name: 'alone', include: [LEAKS], exclude: notQuick } },
      {
        test: {
          ...common,
          name: 'pooled',
          include: ['test/**/*.test.ts'],
          // The BMP Suite is not part of the project, so its test joins in only where it lies beside the checkout.
          exclude: ['**/node_modules/**', LEAKS, ...notQuick, ...(hasBmpSuite ? [] : ['**/bmpsuite.test.ts'])],
          // Files share their processes, since loading the server's dependencies takes a second each time.
          isolate: false,
        },
      },
    ],
  },
})
