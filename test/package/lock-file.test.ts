import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { ROOT } from '../support/cli.ts'

const read = (name: string) => JSON.parse(readFileSync(ROOT + name, 'utf8'))
const { '': own, ...packages } = read('package-lock.json').packages
const paths = Object.keys(packages)

test('the lock file names no registry, so it installs from whichever the user has', () => {
  expect(paths.length).toBeGreaterThan(100)
  expect(paths.filter((path) => packages[path].resolved)).toEqual([])
})

test('the lock file agrees with package.json', () => {
  const { dependencies, devDependencies } = read('package.json')
  expect([own.dependencies, own.devDependencies]).toEqual([dependencies, devDependencies])
})

test('no package that the product requires has an install script, and none is allowed to run one', () => {
  const scripted = paths.filter((path) => packages[path].hasInstallScript)
  expect(scripted.filter((path) => !packages[path].optional && !packages[path].dev)).toEqual([])
  expect(Object.values(read('package.json').allowScripts)).not.toContain(true)
})

test('there is one copy of Yjs', () => {
  expect(paths.filter((path) => path.endsWith('/yjs'))).toEqual(['node_modules/yjs'])
})
