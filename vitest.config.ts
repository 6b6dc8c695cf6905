import { existsSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

const hasBmpSuite = existsSync(new URL('../shared/bmpsuite/expected.json', import.meta.url))

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // The BMP Suite is not part of the project, so its test joins in only where it lies beside the checkout.
    exclude: ['**/node_modules/**', ...(hasBmpSuite ? [] : ['**/bmpsuite.test.ts'])],
    // The tests spend much of their time waiting for sockets and processes, so small machines run more than one a core.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    setupFiles: ['test/support/fast-equality.ts'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 10 } },
  },
})
