import { execFile } from 'node:child_process'
import { existsSync, rmSync, writeFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { findProgram, type Requirement } from './programs.ts'

/** Outside the checkout, since conda's programs have their folder's path compiled in. */
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'codoodle-tests')

/**
 * For `describeWith`: a program that Debian lacks, from conda-forge's package `name` at `version`. With micromamba on
 * PATH it is installed on first use. Only one test file may ask for a package, or two could install it at once.
 */
export async function fromCondaForge(name: string, version: string, program = name): Promise<Requirement<string>> {
  const folder = join(CACHE, `${name}-${version}`)
  const complete = join(folder, '.complete')
  const micromamba = findProgram(['micromamba'])
  let install = 'put micromamba on PATH, and the test fetches it from conda-forge'
  if (micromamba && !existsSync(complete) && !process.env.QUICK_TESTS) {
    rmSync(folder, { recursive: true, force: true })
    const create = [
      'create',
      '-qy',
      '--prefix',
      folder,
      '--override-channels',
      '-c',
      'conda-forge',
      `${name}=${version}`,
    ]
    await promisify(execFile)(micromamba, create, { timeout: 300_000 }).then(
      () => writeFileSync(complete, ''),
      (error) => (install = `micromamba could not fetch it from conda-forge: ${error.stderr || error.message}`),
    )
  }
  const found = existsSync(complete) ? findProgram([join(folder, 'bin', program), join(folder, program)]) : undefined
  return { name: `${program} ${version}`, found, install }
}
