import { spawnSync } from 'node:child_process'
import { accessSync, constants, statSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { describe, test } from 'vitest'

/**
 * The full path of the first of `names` that can be run. A name is looked up on PATH unless it has a slash.
 * Where the environment variable `envSetting` is set, it alone is tried.
 */
export function findProgram(names: readonly string[], envSetting?: string): string | undefined {
  return findPrograms(names, envSetting)[0]
}

/** Windows and some wrappers have an unrelated `convert`, so each candidate is asked what it is. */
export function findImageMagick(): string | undefined {
  return findPrograms(['magick', 'convert'], 'IMAGEMAGICK_PATH').find((path) =>
    spawnSync(path, ['-version'], { encoding: 'utf8' }).stdout?.includes('ImageMagick'),
  )
}

export interface Requirement<Found> {
  readonly name: string
  readonly found: Found | undefined
  /** How to get it, such as `apt install chromium`. */
  readonly install: string
}

/**
 * A group of tests that needs a system program. Without it the group is skipped under a title that says how to get
 * it; when CI=true it fails instead, so that a green run means that everything ran. `npm run test:quick` leaves
 * every such group out.
 */
export function describeWith<Found>(program: Requirement<Found>, title: string, body: (found: Found) => void): void {
  const { name, found, install } = program
  const reason = `needs ${name}: ${install}`
  if (process.env.QUICK_TESTS) test.skip(`${title} (needs ${name}: npm test)`, () => {})
  else if (found !== undefined) describe(title, () => body(found))
  else if (process.env.CI !== 'true') test.skip(`${title} (${reason})`, () => {})
  else {
    test(title, () => {
      throw new Error(`This test ${reason}`)
    })
  }
}

function findPrograms(names: readonly string[], envSetting?: string): string[] {
  const chosen = envSetting && process.env[envSetting]
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean)
  const suffix = process.platform === 'win32' ? '.exe' : ''
  return (chosen ? [chosen] : names)
    .flatMap((name) => (/[\\/]/.test(name) ? [name] : folders.map((folder) => join(folder, name + suffix))))
    .filter(isRunnable)
}

function isRunnable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK)
    return statSync(path).isFile()
  } catch {
    return false
  }
}
