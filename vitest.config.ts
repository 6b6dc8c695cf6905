import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

/** It weighs its own process, where what another file left behind could hide a leak. */
const LEAKS = 'test/system/leaks.test.ts'
/**
 * What `npm run test:quick` leaves out for taking long. A group that needs a browser, a database server or another system
 * program need not be listed: `describeWith` leaves it out.
 */
const SLOW = [
  'test/{e2e,system,package,compatibility}/**',
  'test/**/fuzz.test.ts',
  'test/server/{cli,embedding,erasure,jobs,pyramid}/**',
  'test/server/access/roles.test.ts',
  'test/server/http/{edits,placed-images,plain-entries,rooms}.test.ts',
  'test/server/render/{preview-cache,previews,renderer,replay-cache,spooled,timelapse,worker-pool}.test.ts',
  'test/server/rooms/{copying,costs,fairness,faults,late-refusals,limits}.test.ts',
  'test/server/storage/sqlite-{erasing,faults,folder}.test.ts',
  'test/client/sdk/{clocks,images,joining,offline,outdated,scaled-reading,unfinished-work}.test.ts',
  'test/client/sdk/{cropping,held-work,live-ink,placed-images,refusals,storing-early,uploads}.test.ts',
]
const notQuick = process.env.QUICK_TESTS ? SLOW : []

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
          exclude: ['**/node_modules/**', LEAKS, ...notQuick],
          // Files share their processes, since loading the server's dependencies takes a second each time.
          isolate: false,
        },
      },
    ],
  },
})
