import { setImmediate } from 'node:timers/promises'
import { CodoodleError } from '../../../shared/errors.ts'
import { pick, randomBelow } from '../../support/random-entries.ts'
import { type Random, seededRandom } from '../../support/scribbles.ts'

const EDGE_BYTES = [0, 1, 2, 0x3f, 0x40, 0x7f, 0x80, 0xc0, 0xff, 116, 117, 118, 119, 122, 123, 124, 125]
const EDGE_NUMBERS = [0, -0, -1, 1, 0.001, 0.5, 1e-300, 255, 4096, 1e6, -1e6, 1e6 + 1, 2 ** 31, 2 ** 32, 2 ** 53]
const ODD_VALUES = [
  Number.NaN,
  Infinity,
  -Infinity,
  undefined,
  null,
  true,
  '',
  'stroke',
  '\ud800',
  'x'.repeat(200),
  [],
  {},
]

/** `FUZZ_CASES` and `FUZZ_SEED` outrank what a test usually runs. */
export function fuzzing(usualCases: number) {
  const cases = Number(process.env.FUZZ_CASES ?? usualCases)
  return { cases, random: seededRandom(Number(process.env.FUZZ_SEED ?? 1)), options: { timeout: 60_000 + 5 * cases } }
}

/** The distinct outcomes of so many tries: what `attempt` returns, or a named error's code. Any other error is a fault. */
export async function outcomesOf<Input>(
  cases: number,
  make: () => Input,
  attempt: (input: Input) => string | Promise<string>,
) {
  const outcomes = new Set<string>()
  for (let index = 0; index < cases; index++) {
    const input = make()
    try {
      outcomes.add(await attempt(input))
    } catch (error) {
      if (!(error instanceof CodoodleError))
        throw Object.assign(new Error(`Case ${index} failed`, { cause: error }), { input })
      outcomes.add(error.code)
    }
    // A long run must let the test runner hear from this process.
    if (index % 2000 === 0) await setImmediate()
  }
  return [...outcomes].sort()
}

/** Most refusals' time goes into their stack traces. */
export function withShortStacks() {
  Error.stackTraceLimit = 3
}

export function mutateBytes(random: Random, valid: Uint8Array) {
  let bytes = Buffer.from(valid)
  do {
    const at = randomBelow(random, random() < 0.4 ? Math.min(bytes.length, 32) : bytes.length)
    const splice = (middle: Uint8Array, resume: number) =>
      Buffer.concat([bytes.subarray(0, at), middle, bytes.subarray(resume)])
    const choice = random()
    if (choice < 0.4) bytes[at] ^= 1 << randomBelow(random, 8)
    else if (choice < 0.7) bytes[at] = pick(random, EDGE_BYTES)
    else if (choice < 0.8) bytes = splice(Buffer.alloc(1 + randomBelow(random, 10), 0xff), at)
    else if (choice < 0.93) bytes = splice(Buffer.alloc(0), Math.max(0, at - 4 + randomBelow(random, 9)))
    else bytes = bytes.subarray(0, at)
  } while (random() < 0.3)
  return new Uint8Array(bytes)
}

/** A copy with a field or two changed, dropped or added. */
export function mutateFields<Valid extends object>(random: Random, valid: Valid): Valid {
  const copy = Array.isArray(valid) ? [...valid] : { ...valid }
  do {
    // No message can give a list a named field.
    const isAdded = random() < 0.03 && !Array.isArray(copy)
    const name = isAdded ? pick(random, ['continues', 'rim', 'constructor', 'extra']) : pick(random, Object.keys(copy))
    copy[name] = mutateValue(random, copy[name])
  } while (random() < 0.25)
  return copy as Valid
}

function mutateValue(random: Random, value: unknown) {
  if (random() < 0.15) return pick(random, ODD_VALUES)
  if (value instanceof Uint8Array) return mutateBytes(random, value)
  if (Array.isArray(value) && value.length > 0) return mutateFields(random, value)
  if (typeof value === 'number' && random() < 0.5) return value * pick(random, [-1, 0.01, 2, 1000])
  return pick(random, EDGE_NUMBERS)
}
