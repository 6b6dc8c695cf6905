import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { open } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import type { Spool } from '../../../server/storage/storage.ts'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { type BmpRecipe, buildBmp, patternColour } from '../../support/bmp-builder.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { startTestServer } from '../../support/server.ts'
import { gradient, sha256 } from './rooms.ts'

/** Just large enough to be spooled, with padded rows and a last band that is not full. */
const SIZE = { width: 2045, height: 1030 }
const photo = buildBmp(SIZE)
const withAlpha = (alpha: (y: number) => number): BmpRecipe => ({
  ...SIZE,
  bitCount: 32,
  pixel: (x, y) => alpha(y) * 2 ** 24 + patternColour(x, y),
})
const stroke = {
  kind: 'stroke',
  color: '#ff000080',
  size: 30,
  points: [
    [0, 0],
    [2045, 1030],
  ],
}

async function doodled(base: Uint8Array) {
  const faults = faultyStorage()
  const api = await startTestServer(faults)
  const room = await api.createRoom(base)
  const { image } = await api.json('POST', `/rooms/${room.id}/images`, { ...room, body: gradient(40, 30) })
  await api.addEntries(room, [stroke, { kind: 'image', image, box: [900, 30, 200, 150] }])
  const spooled: boolean[] = []
  faults.intercept('putFile', (real, _room, name, file) => {
    if (String(name).startsWith('job/')) spooled.push('path' in (file as object))
    return real()
  })
  /** An export with `upto` is made in memory. */
  const expectRightFiles = async () => {
    const expected = await api.download(room, 'export.bmp?upto=99')
    const { id, pixelHash, bytes } = await api.save(room)
    expect([pixelHash, bytes]).toEqual([sha256(decodeBmp(expected).data), expected.length])
    expect(sha256(await api.download(room, `saves/${id}/image`))).toBe(sha256(expected))
    expect(sha256(await api.download(room, 'export.bmp'))).toBe(sha256(expected))
  }
  const unfinished = () => readdirSync(join(api.data, 'files')).filter((name) => name.endsWith('.spool.tmp'))
  return { api, room, faults, spooled, unfinished, expectRightFiles }
}

test.each([
  ['a gap and a trailer', true, () => buildBmp({ ...SIZE, gap: 7, trailing: 600_000 })],
  ['top-down rows, the last without padding', true, () => buildBmp({ ...SIZE, topDown: true }).subarray(0, -1)],
  ['alpha, and bands that are wholly transparent', true, () => buildBmp(withAlpha((y) => (y > 900 ? 200 : 0)))],
  ['alpha that its first rows do not show', false, () => buildBmp(withAlpha((y) => (y < 100 ? 200 : 0)))],
])('a large base with %s is saved and exported as it would be in memory', async (_, isSpooled, base) => {
  const { spooled, unfinished, expectRightFiles } = await doodled(base())
  await expectRightFiles()
  expect([spooled, unfinished()]).toEqual([[isSpooled], []])
})

test('a filter reaches every band, and a crop is made in memory', async () => {
  const { api, room, spooled, expectRightFiles } = await doodled(photo)
  for (const entry of [
    { kind: 'filter', filter: 'invert' },
    { kind: 'crop', box: [5, 5, 300, 200] },
  ]) {
    await api.addEntries(room, [entry])
    await expectRightFiles()
  }
  expect(spooled).toEqual([true, false])
})

test('where a spool cannot be opened or written, the save is made in memory', async () => {
  const { api, faults, spooled, unfinished, expectRightFiles } = await doodled(photo)
  faults.fail('openSpool')
  await expectRightFiles()
  faults.intercept('openSpool', async (real) => ({
    ...((await real()) as Spool),
    writer: await open(join(api.data, 'files', unfinished()[0])),
  }))
  await expectRightFiles()
  expect([spooled, unfinished()]).toEqual([[false, false], []])
})

test('a damaged base fails the save and the export by name, and leaves no file', async () => {
  const { api, room, spooled, unfinished } = await doodled(photo)
  const path = join(api.data, 'files', sha256(photo))
  writeFileSync(path, readFileSync(path).fill(0, 3_000_000, 3_000_009))
  expect(await api.save(room)).toMatchObject({ status: 'failed', error: { code: 'room-damaged' } })
  expect(await api.failure('GET', `/rooms/${room.id}/export.bmp`, room)).toMatchObject({ code: 'room-damaged' })
  expect([spooled, unfinished()]).toEqual([[], []])
})
