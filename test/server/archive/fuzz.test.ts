import { expect, test } from 'vitest'
import * as Y from 'yjs'
import { inMemory } from '../../../server/archive/container.ts'
import { type Archive, readArchive } from '../../../server/archive/read-archive.ts'
import { resolveLimits } from '../../../server/limits.ts'
import { CodoodleError, currentBase, decodeBmp, flatten } from '../../../shared/index.ts'
import { pick, randomBelow, randomDoodle } from '../../support/random-entries.ts'
import { type Random, seededRandom } from '../../support/scribbles.ts'
import { BASE, baseOn, buildArchive, IMAGE, type Row, strokeRow, updateOf } from './archives.ts'

const CASES = Number(process.env.FUZZ_CASES ?? 5000)
const SEED = Number(process.env.FUZZ_SEED ?? 1)
const LIMITS = resolveLimits({ imagePixels: 1 << 16 })
const EDGES = [0, 1, 2, 8, 10, 40, 116, 117, 118, 119, 125, 126, 127, 128, 255]
const ABOUT = Buffer.from('{"authors":[{"author":"painter","name":"Amber Otter"}]}')

function validRows(random: Random): Row[] {
  const stamp = { author: 'owner', clock: 3 }
  const action = pick<object>(random, [
    { kind: 'undo', target: 'a' },
    { kind: 'clear', targets: ['a', 'b'] },
    { kind: 'revert', member: 'painter' },
    { kind: 'filter', filter: 'contrast', amount: 30 },
  ])
  return [
    BASE,
    [1, 1, 'd', { ...action, ...stamp }],
    [1, 2, 'c', { ...randomDoodle(random, { width: 7, height: 5 }), ...stamp }],
    strokeRow(0, 'a'),
    strokeRow(1, 'b', { continues: 'a' }),
  ]
}

function mutate(random: Random, valid: Uint8Array) {
  let bytes = Buffer.from(valid)
  for (let edits = 1 + randomBelow(random, 3); edits > 0 && bytes.length > 0; edits--) {
    const [at, other, kind] = [bytes.length, bytes.length, 10].map((end) => randomBelow(random, end))
    if (kind < 5) bytes[at] ^= 1 << (other % 8)
    else if (kind < 8) bytes[at] = pick(random, EDGES)
    else if (kind < 9) bytes = Buffer.concat([bytes.subarray(0, at), bytes.subarray(other)])
    else bytes = bytes.subarray(0, at)
  }
  return bytes
}

/** Mostly with checksums that fit, or the parsers behind them would never be reached. */
function mutant(random: Random) {
  const rows = validRows(random)
  const part = pick(random, ['file', 'about', 'image', 'update', 'update', 'update'])
  if (part === 'file') return mutate(random, buildArchive({ rows, about: ABOUT }))
  if (part === 'about') return buildArchive({ rows, about: mutate(random, ABOUT) })
  if (part === 'update') return buildArchive({ update: mutate(random, updateOf(rows)) })
  const image = mutate(random, IMAGE)
  return buildArchive({ rows: rows.with(0, [1, 0, 'base', baseOn(image)]), images: [image] })
}

/** What is let in must be whole to Yjs, and must draw. */
function use({ log, images }: Archive) {
  const doc = new Y.Doc()
  for (const { update } of log) Y.applyUpdate(doc, update)
  const entries = doc.getMap('entries')
  if (entries.size !== log.at(-1)?.end) throw new Error(`Yjs holds ${entries.size} entries`)
  flatten(entries, decodeBmp(images.get(currentBase(entries)?.image ?? '') as Uint8Array))
  return 'restored'
}

test(`${CASES} mutated archives each give a room or a named refusal`, { timeout: 60_000 + 5 * CASES }, async () => {
  const random = seededRandom(SEED)
  const outcomes = new Set<string>()
  for (let index = 0; index < CASES; index++) {
    const file = mutant(random)
    const outcome = await readArchive(inMemory(file), LIMITS)
      .then(use, (error) => (error instanceof CodoodleError ? error.code : Promise.reject(error)))
      .catch((cause) => Promise.reject(new Error(`Case ${index} failed: ${file.toString('hex')}`, { cause })))
    outcomes.add(outcome)
  }
  expect(outcomes).toEqual(new Set(['restored', 'not-an-archive', 'newer-format', 'invalid-archive']))
})
