import { fromBase64 } from 'lib0/buffer'
import { COVERAGE_BYTES } from '../coverage.ts'
import { TILE_PIXELS } from '../grid.ts'
import { KERNEL_BASE64 } from './binary.ts'

/** The exports of the files in `assembly/`. */
export interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number }
  readonly MAX_SEGMENTS: { readonly value: number }
  readonly SEGMENTS: { readonly value: number }
  readonly COVERAGE: { readonly value: number }
  cover(count: number, left: number, top: number, reach: number, solid: number, strength: number): void
  readonly PACKED: { readonly value: number }
  readonly UNPACKED: { readonly value: number }
  unpackTile(): void
  readonly FREE: { readonly value: number }
  layTile(tile: number, target: number, stride: number, width: number, height: number): void
  unpackRow(source: number, target: number, width: number): void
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
  readonly packed: Int32Array
  readonly unpacked: Int32Array
  readonly unpackTile: Exports['unpackTile']
}

let loaded: { readonly kernel: Kernel | undefined } | undefined

/** A thread has one, since each WebAssembly memory reserves gigabytes of addresses. It keeps nothing between calls. */
export function sharedKernel(): Kernel | undefined {
  loaded ??= { kernel: loadKernel() }
  return loaded.kernel
}

export function loadKernel(): Kernel | undefined {
  const exports = instantiate()
  if (!exports) return undefined
  const { buffer } = exports.memory
  return {
    segments: new Float64Array(buffer, exports.SEGMENTS.value, 4 * exports.MAX_SEGMENTS.value),
    coverage: new Uint8Array(buffer, exports.COVERAGE.value, COVERAGE_BYTES),
    cover: exports.cover,
    packed: new Int32Array(buffer, exports.PACKED.value, TILE_PIXELS / 32 + TILE_PIXELS),
    unpacked: new Int32Array(buffer, exports.UNPACKED.value, TILE_PIXELS),
    unpackTile: exports.unpackTile,
  }
}

/** Nothing where the engine lacks WebAssembly or its SIMD, or a Content-Security-Policy forbids compiling it. */
export function instantiate(): Exports | undefined {
  // WebAssembly is little-endian on every machine, and typed arrays are not.
  if (new Uint8Array(Uint16Array.of(1).buffer)[0] !== 1) return undefined
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(fromBase64(KERNEL_BASE64))).exports
  } catch {
    return undefined
  }
}
