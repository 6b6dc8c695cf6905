import { defineConfig } from 'vite'
import { precompress, serviceWorker } from './build-plugins.ts'

export default defineConfig({
  // Relative to the page's <base>, which the server sets, so that one build works under any path.
  base: './',
  plugins: [serviceWorker(), precompress()],
  build: {
    outDir: '../../dist/editor',
    emptyOutDir: true,
    modulePreload: false,
    target: ['safari16', 'ios16', 'chrome111', 'edge111', 'firefox125'],
  },
})
