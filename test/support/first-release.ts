import { execFileSync, execSync, spawnSync } from 'node:child_process'
import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from './cli.ts'

export const FIRST_RELEASE = '88ef176'

export function hasFirstRelease() {
  return spawnSync('git', ['cat-file', '-e', `${FIRST_RELEASE}^{commit}`], { cwd: ROOT }).status === 0
}

/** Compiles these of its source folders into `folder`/dist, with today's dependencies or with those of its lock file. */
export function buildFirstRelease(folder: string, sources: readonly string[], dependencies: 'current' | 'locked') {
  const archive = join(folder, 'release.tar')
  const paths = ['package.json', 'package-lock.json', 'tsconfig.json', ...sources]
  execFileSync('git', ['archive', '--output', archive, FIRST_RELEASE, ...paths], { cwd: ROOT })
  execFileSync('tar', ['-xf', archive], { cwd: folder })
  if (dependencies === 'current') symlinkSync(`${ROOT}node_modules`, join(folder, 'node_modules'), 'junction')
  else execSync('npm ci --ignore-scripts --no-audit --no-fund', { cwd: folder, stdio: 'ignore' })
  execFileSync(`${ROOT}node_modules/.bin/tsc`, ['--noCheck', '--declaration', 'false'], { cwd: folder })
}
