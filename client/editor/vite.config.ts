import { join } from 'node:path'
import { defineConfig, type EnvironmentOptions } from 'vite'
import { classicScript, lazyErrors, precompress, serviceWorker, singleFile } from './build-plugins.ts'

function moduleOf(source: string, fileName: string): EnvironmentOptions {
  return {
    consumer: 'client',
    build: {
      emptyOutDir: false,
      copyPublicDir: false,
      rolldownOptions: {
        input: join(import.meta.dirname, source),
        preserveEntrySignatures: 'strict',
        output: { entryFileNames: fileName, codeSplitting: false },
      },
    },
  }
}

export default defineConfig({
  // Relative to the page's <base>, which the server sets, so that one build works under any path.
  base: './',
  plugins: [singleFile(), classicScript(), lazyErrors(), serviceWorker(), precompress()],
  builder: {},
  environments: {
    client: { build: { emptyOutDir: true } },
    element: moduleOf('codoodle-editor.ts', 'codoodle-editor.js'),
    sdk: moduleOf('../sdk/index.ts', 'codoodle-client.js'),
  },
  build: {
    outDir: '../../dist/editor',
    modulePreload: false,
    // Compressing takes most of the time, which is no cause for a warning.
    rolldownOptions: { checks: { bundlerTimings: false } },
    chunkSizeWarningLimit: 1000,
    target: ['safari16', 'ios16', 'chrome111', 'edge111', 'firefox125'],
  },
})
