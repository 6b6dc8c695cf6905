import { expect, onTestFinished, test, vi } from 'vitest'
import { Capsule } from '../../../shared/raster/capsule.ts'
import { coverTrace } from '../../../shared/raster/cover-trace.ts'
import { Coverage } from '../../../shared/raster/coverage.ts'
import { TILE } from '../../../shared/raster/grid.ts'
import { type Kernel, loadKernel } from '../../../shared/raster/simd/kernel.ts'
import { Trace } from '../../../shared/raster/trace.ts'
import { type Random, seededRandom } from '../../support/scribbles.ts'

const CASES = 1500

const pick = <T>(random: Random, choices: T[]) => choices[Math.floor(random() * choices.length)]

/** A whole tile, or part of one down to a pixel, near the origin or far from it. */
function randomWindow(random: Random) {
  const sides = () => {
    const origin = TILE * pick(random, [0, 1, 7, 500])
    const first = random() < 0.6 ? 0 : Math.floor(random() * TILE)
    return [origin + first, origin + (random() < 0.6 ? TILE : first + 1 + Math.floor(random() * (TILE - first)))]
  }
  const [[left, right], [top, bottom]] = [sides(), sides()]
  return { left, top, right, bottom }
}

/** Points on a grid put edges exactly through pixel centres, where a different rounding would show. */
function randomTrace(random: Random, { left, top }: { left: number; top: number }) {
  const trace = new Trace()
  const count = pick(random, [1, 2, 3, 10, 40, 40, 600])
  const step = pick(random, [0.1, 2, 10, 10, 60, 400])
  const grid = pick(random, [1, 1 / 2, 1 / 16, 1 / 48, 1e-9])
  const radius = pick(random, [0.01, 0.25, 0.5, 1, 1.5, 3, 12, 50, 5 * random(), 70 * random()])
  const unevenness = pick(random, [0, 0, 0, 0.2])
  const snap = (value: number) => Math.round(value / grid) * grid
  let [x, y] = [left - 20 + 100 * random(), top - 20 + 100 * random()]
  trace.start(count, random() < 0.05)
  while (trace.count < count) {
    trace.push(snap(x), snap(y), random() < unevenness ? radius * random() : radius)
    if (random() < 0.85) x += step * (2 * random() - 1)
    if (random() < 0.85) y += step * (2 * random() - 1)
  }
  return trace
}

/** The coverage after each of some traces, which lie under opaque ones, under translucent ones, or continue others. */
function statesOf(seed: number, kernel: Kernel | undefined) {
  const random = seededRandom(seed)
  const [coverage, capsule, scratch] = [new Coverage(), new Capsule(), new Int32Array(TILE * TILE)]
  coverage.start(randomWindow(random))
  return Array.from({ length: 4 }, () => {
    const trace = randomTrace(random, coverage.window)
    const some = [...Array(trace.segments).keys()].filter(() => random() < 0.7)
    coverTrace(coverage, trace, random() < 0.3 ? some : undefined, capsule, kernel)
    const state = coverage.bytes.slice()
    if (random() < 0.7) {
      if (random() < 0.7) coverage.settle(scratch, 0)
      coverage.drain(scratch, 0)
    }
    return state
  })
}

test('the SIMD kernel covers exactly what the plain code does', () => {
  const kernel = loadKernel() as Kernel
  let calls = 0
  const counted: Kernel = {
    ...kernel,
    cover(...values) {
      calls++
      kernel.cover(...values)
    },
  }
  const differs = (seed: number) =>
    !Buffer.concat(statesOf(seed, counted)).equals(Buffer.concat(statesOf(seed, undefined)))
  expect([...Array(CASES).keys()].filter(differs)).toEqual([])
  expect(calls).toBeGreaterThan(CASES)
})

test('there is no kernel where there is no WebAssembly, or where it does not compile', () => {
  const { CompileError, Instance } = WebAssembly
  function Module() {
    throw new CompileError('Invalid opcode 0xfd')
  }
  onTestFinished(() => void vi.unstubAllGlobals())
  vi.stubGlobal('WebAssembly', { Instance, Module })
  expect(loadKernel()).toBeUndefined()
  vi.stubGlobal('WebAssembly', undefined)
  expect(loadKernel()).toBeUndefined()
})
