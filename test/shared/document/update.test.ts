import fc from 'fast-check'
import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import { expect, test } from 'vitest'
import * as Y from 'yjs'
import { MAX_TARGETS } from '../../../shared/document/kinds/fields.ts'
import { parseEntry } from '../../../shared/document/parse-entry.ts'
import {
  createItem,
  readStateVector,
  readUpdate,
  writeStateVector,
  writeUpdate,
} from '../../../shared/document/update.ts'
import { readValue } from '../../../shared/document/value.ts'
import { DEFAULT_ENTRY_LIMITS } from '../../../shared/limits.ts'
import { countPoints, packPoints, unpackPoints } from '../../../shared/raster/points.ts'

const seed = 20_261_221
const writes = fc.uniqueArray(
  fc.record({
    writer: fc.constantFrom(0, 7, 2 ** 32 - 1, 2 ** 45),
    key: fc.string({ unit: 'grapheme', maxLength: 8 }),
    value: fc.record({ number: fc.integer(), text: fc.string(), bytes: fc.uint8Array() }, { noNullPrototype: true }),
  }),
  { selector: ({ key }) => key },
)

function documentOf(list) {
  const doc = new Y.Doc()
  for (const { writer, key, value } of list) {
    doc.clientID = writer
    doc.getMap('entries').set(key, value)
  }
  return doc
}

test('we read what Yjs writes', () => {
  fc.assert(
    fc.property(writes, (list) => {
      const doc = documentOf(list)
      const items = [...readUpdate(Y.encodeStateAsUpdate(doc))]
      expect(new Map(items.map(({ key, writer, value }) => [key, { key, writer, value }]))).toEqual(
        new Map(list.map((write) => [write.key, write])),
      )
      expect(readStateVector(Y.encodeStateVector(doc))).toEqual(Y.decodeStateVector(Y.encodeStateVector(doc)))
    }),
    { seed },
  )
})

test('Yjs reads what we write, and ends as if it had written it', () => {
  fc.assert(
    fc.property(writes, (list) => {
      const counts = new Map()
      const items = list.map(({ writer, key, value }) => {
        counts.set(writer, (counts.get(writer) ?? 0) + 1)
        return createItem(writer, counts.get(writer) - 1, key, value)
      })
      const doc = new Y.Doc()
      Y.applyUpdate(doc, writeUpdate(items))
      expect(Y.encodeStateAsUpdate(doc)).toEqual(Y.encodeStateAsUpdate(documentOf(list)))
      expect(Y.decodeStateVector(writeStateVector(counts))).toEqual(counts)
    }),
    { seed },
  )
})

test('any value reads as lib0 reads it, however alike its strings are', () => {
  const word = fc.string({ unit: fc.constantFrom('A', 'a', 'B', 'b', 'é', 'Ã', '©', '\ufeff'), maxLength: 3 })
  const value = fc.anything({ key: word, values: [word, fc.double(), fc.boolean()], maxDepth: 2, maxKeys: 6 })
  fc.assert(
    fc.property(value, (given) => {
      const bytes = encoding.encode((encoder) => encoding.writeAny(encoder, given as never))
      expect(readValue(decoding.createDecoder(bytes))).toEqual(decoding.readAny(decoding.createDecoder(bytes)))
    }),
    { seed, numRuns: 2000 },
  )
})

test('the largest clear that is let in can be read back', () => {
  const clear = (count) => ({ kind: 'clear', author: 'a', clock: 1, targets: Array(count).fill('k') })
  const largest = parseEntry(clear(MAX_TARGETS), DEFAULT_ENTRY_LIMITS)
  const [{ value }] = readUpdate(writeUpdate([createItem(1, 0, 'key', largest)]))
  expect(value).toHaveProperty('targets.length', MAX_TARGETS)
  expect(() => parseEntry(clear(MAX_TARGETS + 1), DEFAULT_ENTRY_LIMITS)).toThrow(/up to 1000000 keys/)
})

test('an update that Yjs merged across a gap keeps its offsets', () => {
  const doc = new Y.Doc()
  const updates = []
  doc.on('update', (update) => updates.push(update))
  for (const key of 'abcd') doc.getMap('entries').set(key, {})
  expect([...readUpdate(Y.mergeUpdates([updates[0], updates[3]]))].map(({ offset }) => offset)).toEqual([0, 3])
})

test('an update cut short anywhere is refused', () => {
  const update = Y.encodeStateAsUpdate(
    documentOf([{ writer: 9, key: 'key', value: { bytes: new Uint8Array(5), size: 0.1 } }]),
  )
  for (let length = 0; length < update.length; length++) {
    expect(() => [...readUpdate(update.subarray(0, length))]).toThrow(
      expect.objectContaining({ code: 'malformed-update' }),
    )
  }
})

test('points are lib0 signed varints of sixteenths, and unpack to what was packed', () => {
  const encoder = encoding.createEncoder()
  for (const units of [160, -8, 1280, 968]) encoding.writeVarInt(encoder, units)
  expect(
    packPoints([
      [10, -0.5],
      [90, 60],
    ]),
  ).toEqual(encoding.toUint8Array(encoder))
  const coordinate = fc.integer({ min: -16_000_000, max: 16_000_000 }).map((units) => units / 16)
  fc.assert(
    fc.property(fc.array(fc.tuple(coordinate, coordinate)), (points) => {
      expect(unpackPoints(packPoints(points))).toEqual(points)
      expect(countPoints(packPoints(points))).toBe(points.length)
    }),
    { seed },
  )
})
