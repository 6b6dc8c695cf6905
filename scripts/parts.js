// What is built into dist/, and whether it is up to date.
import { createHash } from 'node:crypto'
import * as fs from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { ROOT, readIfPresent, runStep } from './checkout.js'

const DIST = join(ROOT, 'dist')
const SETTINGS = ['package.json', 'package-lock.json', 'tsconfig.json']

/** @typedef {{ sources: string[], outputs: string[], command: (into: string) => string[] }} Part */
/** @type {Record<string, Part>} */
export const PARTS = {
  code: {
    sources: ['shared', 'server', 'client/sdk', 'client/editor/api'],
    outputs: ['shared', 'server', 'client'],
    // `npm run typecheck` judges the types. A start need not wait for that.
    command: (into) => ['tsc', '--noCheck', '--outDir', into],
  },
  editor: {
    sources: ['shared', 'client'],
    outputs: ['editor'],
    command: (into) => ['vite', 'build', 'client/editor', '--logLevel', 'warn', '--outDir', join(into, 'editor')],
  },
}

/** @type {(name: string) => boolean} */
export const isStale = (name) => readIfPresent(stampOf(name)) !== stateOf(name, fingerprintOfPart(name))

/**
 * Builds aside and then moves each file in, so that programs running from dist/ never find one missing.
 * @param {string} name
 * @returns {Promise<void>}
 */
export async function build(name) {
  console.error(`Building the ${name}.`)
  const { outputs, command } = PARTS[name]
  // Taken first, so that a file edited during the build leaves it stale.
  const fingerprint = fingerprintOfPart(name)
  const aside = join(DIST, `.${name}-aside`)
  fs.rmSync(aside, { recursive: true, force: true })
  try {
    await runStep(command(aside), { NODE_ENV: 'production' })
    for (const output of outputs) moveIn(join(aside, output), join(DIST, output))
    fs.writeFileSync(stampOf(name), stateOf(name, fingerprint))
  } finally {
    fs.rmSync(aside, { recursive: true, force: true })
  }
}

/**
 * @param {string} from
 * @param {string} to
 * @returns {void}
 */
function moveIn(from, to) {
  const fresh = filesIn(from).map((path) => relative(from, path))
  const isNew = (/** @type {string} */ file) => !fs.existsSync(join(to, file))
  // New files first, because the changed ones may name them.
  for (const file of [...fresh.filter(isNew), ...fresh.filter((file) => !isNew(file))]) {
    if (fs.readFileSync(join(from, file), 'latin1').startsWith('#!')) fs.chmodSync(join(from, file), 0o755)
    fs.mkdirSync(dirname(join(to, file)), { recursive: true })
    fs.renameSync(join(from, file), join(to, file))
  }
  for (const path of filesIn(to)) if (!fresh.includes(relative(to, path))) fs.rmSync(path)
}

/** @type {(name: string) => string} */
const stampOf = (name) => join(DIST, `.${name}-stamp`)

/** With the number of files built, so that a deleted one is noticed. @type {(name: string, fingerprint: string) => string} */
const stateOf = (name, fingerprint) =>
  `${fingerprint} ${PARTS[name].outputs.flatMap((output) => filesIn(join(DIST, output))).length}\n`

/** @type {(name: string) => string} */
const fingerprintOfPart = (name) => fingerprintOf([...SETTINGS, ...PARTS[name].sources])

/**
 * Of contents, because a copy or a checkout changes times and nothing else.
 * @param {string[]} sources
 * @returns {string}
 */
export function fingerprintOf(sources) {
  const hash = createHash('sha256')
  for (const path of sources.flatMap((source) => filesIn(join(ROOT, source)))) {
    hash.update(`${relative(ROOT, path)}\0`).update(fs.readFileSync(path))
  }
  return hash.digest('hex')
}

/**
 * @param {string} path
 * @returns {string[]}
 */
function filesIn(path) {
  const status = fs.statSync(path, { throwIfNoEntry: false })
  if (!status?.isDirectory()) return status ? [path] : []
  const names = fs.readdirSync(path).filter((name) => !name.startsWith('.') && name !== 'node_modules')
  return names.sort().flatMap((name) => filesIn(join(path, name)))
}
