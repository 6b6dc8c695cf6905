import { createHash } from 'node:crypto'
import { readdir, readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { brotliCompress, gzip } from 'node:zlib'
import { type Plugin, transformWithOxc } from 'vite'

const WORKER_SOURCE = join(import.meta.dirname, 'service-worker/service-worker.ts')

/** Writes `service-worker.js`, with the list of the files that it is to keep. */
export function serviceWorker(): Plugin {
  return {
    name: 'service-worker',
    applyToEnvironment: ({ name }) => name === 'client',
    async writeBundle({ dir = '' }, bundle) {
      const entry = Object.values(bundle).find((file) => file.type === 'chunk' && file.isEntry)?.fileName
      const built = Object.keys(bundle).filter((name) => name.startsWith('assets/'))
      const files = [...built, ...(await readdir(join(import.meta.dirname, 'public')))].sort()
      const contents = await Promise.all(['index.html', ...files].map((name) => readFile(join(dir, name))))
      const id = createHash('sha256').update(Buffer.concat(contents)).digest('hex').slice(0, 16)
      // As a classic script, because Firefox was late to run a service worker that is a module.
      const { code } = await transformWithOxc(await readFile(WORKER_SOURCE, 'utf8'), WORKER_SOURCE)
      const script = `const RELEASE = ${JSON.stringify({ id, entry, files })};\n${code.replace(/^export \{\};?$/m, '')}`
      await writeFile(join(dir, 'service-worker.js'), script)
    },
  }
}

/**
 * Builds our own page's script as a classic one. Chromium compiles those in full when a service worker installs them,
 * whereas it compiles a module again at the next load, and then stops the page to cache the result.
 */
export function classicScript(): Plugin {
  return {
    name: 'classic-script',
    apply: 'build',
    config: () => ({
      // A classic script has no `import.meta.url`, so it finds its worker from the page's <base>.
      experimental: { renderBuiltUrl: (file, { hostType }) => (hostType === 'js' ? file : undefined) },
      environments: {
        client: {
          define: { 'import.meta.url': 'document.baseURI' },
          build: { cssCodeSplit: false, rolldownOptions: { output: { format: 'iife', strict: true } } },
        },
      },
    }),
    transformIndexHtml: { order: 'post', handler: (html) => html.replace('<script type="module"', '<script defer') },
  }
}

/**
 * Has lib0's decoder make its errors when it throws them, not when it is imported. With a debugger attached, a stack
 * trace from the top level makes V8 parse the whole bundle again, which is a long task on a phone.
 */
export function lazyErrors(): Plugin {
  return {
    name: 'lazy-errors',
    transform(code, id) {
      if (!id.endsWith('/lib0/decoding.js')) return undefined
      return code.replace(/^(const error\w+ =) /gm, '$1 () => ').replace(/throw error[A-Z]\w+/g, '$&()')
    },
  }
}

/** Puts a Brotli and a gzip copy beside each script and style sheet, for the server to choose from. */
export function precompress(): Plugin {
  return {
    name: 'precompress',
    async writeBundle({ dir = '' }, bundle) {
      const paths = Object.keys(bundle).flatMap((name) => (/\.(js|css)$/.test(name) ? join(dir, name) : []))
      const compress = async (path: string): Promise<void> => {
        const bytes = await readFile(path)
        await writeFile(`${path}.br`, await promisify(brotliCompress)(bytes))
        await writeFile(`${path}.gz`, await promisify(gzip)(bytes, { level: 9 }))
      }
      await Promise.all(paths.map(compress))
    },
  }
}

/** For the modules that are one file each, which a page may load from another origin and beside its own libraries. */
export function singleFile(): Plugin {
  return {
    name: 'single-file',
    enforce: 'pre',
    applyToEnvironment: ({ name }) => name !== 'client',
    load(id) {
      if (!id.endsWith('/start-png-worker.ts')) return undefined
      return `import PngWorker from './png-worker.ts?worker&inline'\nexport const startPngWorker = () => new PngWorker()`
    },
    transform(code, id) {
      // Yjs logs an error when a page has two copies, whose objects would not mix. None of this copy's get out.
      if (!id.endsWith('/yjs.mjs')) return undefined
      return code.replace('__ $YJS$ __', () => `codoodle ${this.environment.name} yjs`)
    },
  }
}
