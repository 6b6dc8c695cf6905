import { fromBase64 } from 'lib0/buffer'
import { COVERAGE_BYTES } from '../coverage.ts'
import { KERNEL_BASE64 } from './binary.ts'

/** The exports of `assembly/kernel.ts`. */
interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer }
  readonly MAX_SEGMENTS: { readonly value: number }
  readonly SEGMENTS: { readonly value: number }
  readonly COVERAGE: { readonly value: number }
  cover(count: number, left: number, top: number, reach: number, solid: number, strength: number): void
}

/** TypeScript has its types only together with the DOM's. */
declare const WebAssembly: {
  readonly Module: new (bytes: Uint8Array) => object
  readonly Instance: new (module: object) => { readonly exports: Exports }
}

export interface Kernel {
  readonly segments: Float64Array
  readonly coverage: Uint8Array
  readonly cover: Exports['cover']
}

let loaded: { readonly kernel: Kernel | undefined } | undefined

/** A thread has one, since each WebAssembly memory reserves gigabytes of addresses. It keeps nothing between calls. */
export function sharedKernel(): Kernel | undefined {
  loaded ??= { kernel: loadKernel() }
  return loaded.kernel
}

/** Nothing where the engine lacks WebAssembly or its SIMD, or a Content-Security-Policy forbids compiling it. */
export function loadKernel(): Kernel | undefined {
  // WebAssembly is little-endian on every machine, and typed arrays are not.
  if (new Uint8Array(Uint16Array.of(1).buffer)[0] !== 1) return undefined
  try {
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(fromBase64(KERNEL_BASE64)))
    const { buffer } = exports.memory
    return {
      segments: new Float64Array(buffer, exports.SEGMENTS.value, 4 * exports.MAX_SEGMENTS.value),
      coverage: new Uint8Array(buffer, exports.COVERAGE.value, COVERAGE_BYTES),
      cover: exports.cover,
    }
  } catch {
    return undefined
  }
}
