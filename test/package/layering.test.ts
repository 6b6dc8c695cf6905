import { readdirSync, readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT } from '../support/cli.ts'

interface Import {
  from: string
  /** A path from the root, or a package's specifier. */
  to: string
  local: boolean
  typeOnly: boolean
}

const STATEMENT = /^(?:import|export) (type )?(?:[\w\s{},*$]+ from )?'([^']+)'|\bimport\(\s*'([^']+)'/gm

const imports = ['shared', 'server', 'client']
  .flatMap((top) => readdirSync(ROOT + top, { recursive: true }).map((name) => `${top}/${name}`.replaceAll('\\', '/')))
  .filter((path) => /\.(tsx?|cts)$/.test(path) && !path.includes('node_modules'))
  .flatMap((from) =>
    Array.from(readFileSync(ROOT + from, 'utf8').matchAll(STATEMENT), ([, type, fixed, dynamic]): Import => {
      const specifier = fixed ?? dynamic
      const local = specifier.startsWith('.')
      return { from, to: local ? posix.join(from, '..', specifier) : specifier, local, typeOnly: Boolean(type) }
    }),
  )

const madeIn = (folder: string) => imports.filter(({ from }) => from.startsWith(folder))

test.each([
  ['shared/', ['shared/']],
  ['server/', ['server/', 'shared/']],
  ['client/sdk/', ['client/sdk/', 'shared/']],
  ['client/editor/', ['client/editor/', 'client/sdk/index.ts']],
])('%s imports only from %j', (folder, allowed) => {
  const local = madeIn(folder).filter(({ local }) => local)
  expect(local.length).toBeGreaterThan(20)
  expect(local.filter(({ to }) => !allowed.some((start) => to.startsWith(start)))).toEqual([])
})

/** From the bottom up. A file at the top of its package counts as a folder of its own. */
const LAYERS = {
  'shared/': [
    ...[
      'errors.ts',
      'encode-bytes.ts',
      'pixels.ts',
      'limits.ts',
      'unknown-options.ts',
      'raster',
      'bmp',
      'text',
      'smoothing',
      'document',
      'replay',
    ],
    ...['protocol', 'flatten.ts', 'index.ts'],
  ],
  'client/sdk/': [
    ...['api', 'arguments.ts', 'option-warnings.ts', 'events.ts', 'failures.ts', 'waiting.ts', 'lifecycle.ts'],
    ...['http', 'offline', 'tiles', 'picture', 'sync', 'presence', 'drawing', 'session', 'index.ts'],
  ],
  'client/editor/': [
    ...['api', 'styles', 'ui', 'app', 'picture', 'viewport', 'tools', 'selection', 'model', 'input', 'stage', 'room'],
    ...['element', 'home', 'page', 'codoodle-editor.ts', 'main.tsx', 'build-plugins.ts', 'vite.config.ts'],
  ],
  'server/': [
    ...[
      'limits.ts',
      'metrics.ts',
      'storage',
      'images',
      'scheduling',
      'access',
      'erasure',
      'render',
      'pyramid',
      'rooms',
      'jobs',
      'archive',
    ],
    ...['events', 'cluster', 'options.ts', 'backend.ts', 'services.ts', 'host', 'http', 'sync'],
    ...['host-calls.ts', 'codoodle.ts', 'server.ts', 'cli', 'index.ts'],
  ],
}

test.each(Object.entries(LAYERS))('a folder of %s imports only from those below it, types included', (top, layers) => {
  const folderOf = (path: string) => path.slice(top.length).split('/')[0]
  const levelOf = (path: string) => layers.indexOf(folderOf(path))
  const inside = madeIn(top).filter(({ to }) => to.startsWith(top))
  expect(inside.flatMap(({ from, to }) => [from, to]).filter((path) => levelOf(path) < 0)).toEqual([])
  expect(inside.filter(({ from, to }) => levelOf(to) > levelOf(from))).toEqual([])
})

test('shared/ imports nothing of Node', () => {
  expect(madeIn('shared/').filter(({ to }) => to.startsWith('node:'))).toEqual([])
})

test('no module loads itself through others', () => {
  const cycles: string[] = []
  const finished = new Set<string>()
  const visit = (path: string, trail: string[]) => {
    if (trail.includes(path)) cycles.push([...trail.slice(trail.indexOf(path)), path].join(' → '))
    else if (!finished.has(path)) {
      for (const { from, to, local, typeOnly } of imports) {
        if (from === path && local && !typeOnly) visit(to, [...trail, path])
      }
      finished.add(path)
    }
  }
  for (const { from } of imports) visit(from, [])
  expect(cycles).toEqual([])
})

test('the dependencies are exactly the packages that the published code imports', () => {
  const used = ['shared/', 'server/', 'client/sdk/']
    .flatMap(madeIn)
    .filter(({ to, local }) => !local && !to.startsWith('node:'))
    .map(({ to }) => /^(@[^/]+\/)?[^/]+/.exec(to)?.[0])
  const { dependencies } = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'))
  // That one is Fastify's, and is listed only to hold its version.
  expect([...new Set([...used, 'light-my-request'])].sort()).toEqual(Object.keys(dependencies).sort())
})
