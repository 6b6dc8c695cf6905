// The rasteriser's WebAssembly. It is built into a module among the sources, so no runtime or bundler has a file to find.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { ROOT, readIfPresent, runStep } from './checkout.js'
import { fingerprintOf } from './parts.js'

const SOURCE = 'shared/raster/simd/assembly'
const MODULE = join(ROOT, 'shared/raster/simd/binary.ts')
const FLAGS = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--noAssert', '--use', 'abort=']

/** @type {() => string} */
const heading = () => `// Built from assembly/. ${fingerprintOf([SOURCE, 'scripts/kernel.js', 'package-lock.json'])}\n`

/** @type {() => boolean} */
export const isKernelStale = () => !readIfPresent(MODULE)?.startsWith(heading())

/** @returns {Promise<void>} */
export async function buildKernel() {
  console.error('Building the kernel.')
  const firstLine = heading()
  const folder = mkdtempSync(join(tmpdir(), 'codoodle-kernel-'))
  try {
    const sources = readdirSync(join(ROOT, SOURCE)).map((name) => `${SOURCE}/${name}`)
    const wasm = join(folder, 'kernel.wasm')
    await runStep(['asc', ...sources, '--outFile', wasm, ...FLAGS])
    writeFileSync(MODULE, `${firstLine}export const KERNEL_BASE64: string = '${readFileSync(wasm, 'base64')}'\n`)
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}
