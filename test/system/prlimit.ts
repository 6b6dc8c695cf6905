import { execFileSync } from 'node:child_process'
import { describeWith, findProgram } from '../support/programs.ts'

type Limit = (pid: number, resource: 'fsize' | 'data', bytes: number | 'unlimited') => void

/** Tests that have the kernel limit a running process of their own. */
export function describeWithPrlimit(title: string, body: (limit: Limit) => void) {
  describeWith(
    { name: 'prlimit', found: findProgram(['prlimit']), install: 'apt install util-linux' },
    title,
    (prlimit) => body((pid, resource, bytes) => execFileSync(prlimit, [`--pid=${pid}`, `--${resource}=${bytes}:`])),
  )
}
