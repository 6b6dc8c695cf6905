import { expect, test } from 'vitest'
import * as Y from 'yjs'
import { inMemory } from '../../../server/archive/container.ts'
import { readArchive } from '../../../server/archive/read-archive.ts'
import { type Limits, resolveLimits } from '../../../server/limits.ts'
import { readUpdate } from '../../../shared/document/update.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { BASE, baseOn, buildArchive, IMAGE, type Row, section, sha256, start, strokeRow, updateOf } from './archives.ts'

const read = (file: Uint8Array, limits?: Partial<Limits>) => readArchive(inMemory(file), resolveLimits(limits))
const withRows = (...rows: Row[]) => buildArchive({ rows: [BASE, ...rows] })
const onImage = (image: Uint8Array) => buildArchive({ rows: [[1, 0, 'base', baseOn(image)]], images: [image] })
const undo = (target: string): Row => [1, 1, 'undo', { kind: 'undo', author: 'owner', clock: 2, target }]
const invalid = (reason: RegExp) => ({ code: 'invalid-archive', message: expect.stringMatching(reason) })
const OTHER = buildBmp({ width: 8, height: 5 })

function afterEditing(edit: (doc: Y.Doc) => void) {
  const doc = new Y.Doc()
  Y.applyUpdate(doc, updateOf([BASE, strokeRow(0, 'a')]))
  edit(doc)
  return buildArchive({ update: Y.encodeStateAsUpdate(doc) })
}

test('a document that Yjs itself wrote is read, though an undo in it comes before its target', async () => {
  const file = afterEditing((doc) => {
    doc.clientID = 99
    doc.getMap('entries').set('undo', undo('a')[3])
  })
  expect((await read(file)).log).toMatchObject([{ start: 0, end: 3 }])
})

test('a long document becomes adjoining records of modest size, and lets the event loop run', async () => {
  const file = withRows(...Array.from({ length: 6000 }, (_, index) => strokeRow(index, `key-${index}`)))
  let turns = 0
  const count = () => {
    turns++
    pending = setImmediate(count)
  }
  let pending = setImmediate(count)
  const { log } = await read(file).finally(() => clearImmediate(pending))
  expect(log.length).toBeGreaterThan(3)
  expect(turns).toBeGreaterThanOrEqual(log.length)
  expect(log.map(({ start }) => start).concat(6001)).toEqual([0, ...log.map(({ end }) => end)])
  for (const { start, end, update } of log) {
    expect(update.length).toBeLessThan(130 * 1024)
    expect([...readUpdate(update)]).toHaveLength(end - start)
  }
})

test('names are tidied, and kept only for authors who have entries', async () => {
  const authors = [
    { author: 'owner', name: ' Amber\0Otter ' },
    { author: 'absent', name: 'Teal Heron' },
  ]
  const archive = await read(buildArchive({ about: JSON.stringify({ authors }) }))
  expect(archive.authors).toEqual([{ author: 'owner', name: 'Amber Otter' }])
})

test('a full room is read with the reverts that it took after it filled', async () => {
  const file = withRows(strokeRow(0, 'a'), [
    1,
    1,
    'r',
    { kind: 'revert', author: 'owner', clock: 3, member: 'painter' },
  ])
  expect((await read(file, { roomEntries: 2 })).log).toMatchObject([{ end: 3 }])
})

test.each([
  ['nothing', new Uint8Array(), 'not-an-archive'],
  ['an image', IMAGE, 'not-an-archive'],
  ['a later format', Buffer.concat([start(2), Buffer.from('anything')]), 'newer-format'],
])('%s is refused by name', async (_, file, code) => {
  await expect(read(file)).rejects.toMatchObject({ code })
})

test('a file that is cut anywhere, or has any one bit changed, is refused', async () => {
  const file = withRows(strokeRow(0, 'a'))
  const refusal = { code: expect.stringMatching(/archive$|^newer-format$/) }
  for (let at = 0; at < file.length; at++) {
    await expect(read(file.subarray(0, at))).rejects.toMatchObject(refusal)
    await expect(read(file.with(at, file[at] ^ (1 << (at % 8))))).rejects.toMatchObject(refusal)
  }
})

test.each<[string, Uint8Array, RegExp]>([
  ['a length far past its end', Buffer.concat([start(), section('ROOM', IMAGE, 2 ** 60)]), /cut short/],
  ['bytes after its end', Buffer.concat([buildArchive(), Buffer.from('!')]), /goes on after/],
  ['authors that are not JSON', buildArchive({ about: '{' }), /not JSON/],
  ['no list of authors', buildArchive({ about: 'null' }), /no list/],
  ['a null author', buildArchive({ about: '{"authors":[null]}' }), /no name/],
  ['no base', buildArchive({ rows: [strokeRow(0, 'a')], images: [] }), /no base/],
  ['a malformed entry', withRows(strokeRow(0, 'a', { size: -1 })), /size must be/],
  ['an unknown kind', withRows(strokeRow(0, 'a', { kind: 'sticker' })), /kind must be/],
  ['an overlong key', withRows(strokeRow(0, 'k'.repeat(65))), /key must be/],
  ['a repeated key', withRows(strokeRow(0, 'base')), /two entries/],
  ['a gap in a writer', withRows(strokeRow(1, 'a')), /break off/],
  ['two authors on one writer', withRows(strokeRow(0, 'a'), strokeRow(1, 'b', { author: 'x' })), /two authors/],
  ['an author that no token can have', withRows(strokeRow(0, 'a', { author: 'a\0' })), /control character/],
  ['a clock above its entries', withRows(strokeRow(0, 'a', { clock: 3 })), /clock 3/],
  ['an undo of nothing', withRows(undo('missing')), /no action/],
  ['an undo of itself', withRows(undo('undo')), /no action/],
  ['a continuation of no stroke', withRows(strokeRow(0, 'a', { continues: 'base' })), /first part/],
  ['a deletion', afterEditing((doc) => doc.getMap('entries').delete('a')), /deletes|plain object/],
  ['another root', afterEditing((doc) => doc.getMap('other').set('a', {})), /only root/],
  ['a missing image', buildArchive({ images: [] }), /cut short before its image/],
  ['a different image', buildArchive({ images: [OTHER] }), /not one that its document/],
  ['an image of another size', onImage(OTHER), /8×5.*7×5/],
  ['an image that is cut short', onImage(IMAGE.subarray(0, 100)), /may not/],
  ['an image that is no BMP', onImage(Buffer.from('<svg></svg>')), /may not/],
  ['an image with a palette', onImage(buildBmp({ width: 7, height: 5, bitCount: 8 })), /24- or 32-bit/],
  ['two sizes for one image', withRows([1, 1, 'again', baseOn(IMAGE, { width: 9 })]), /9×5/],
  ['a missing original', withRows([1, 1, 'b', baseOn(IMAGE, { original: sha256(OTHER).toString('hex') })]), /image/],
])('an archive with %s is refused', async (_, file, reason) => {
  await expect(read(file)).rejects.toMatchObject(invalid(reason))
})

test.each<keyof Limits>([
  'roomEntries',
  'roomWork',
  'roomBytes',
  'entryPoints',
  'entryWork',
  'imagePixels',
  'imageSide',
])('the %s limit holds, and is named', async (limit) => {
  await expect(read(withRows(strokeRow(0, 'a')), { [limit]: 1 })).rejects.toMatchObject(invalid(new RegExp(limit)))
})

test('an entry that no socket message could hold is not decoded', async () => {
  const file = withRows([1, 1, 'c', { kind: 'clear', author: 'owner', clock: 2, targets: Array(1000).fill('key') }])
  await expect(read(file, { messageBytes: 6000 })).resolves.toBeDefined()
  await expect(read(file, { messageBytes: 4000 })).rejects.toMatchObject({ code: 'invalid-archive' })
})
