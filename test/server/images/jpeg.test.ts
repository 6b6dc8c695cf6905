import { describe, expect, test } from 'vitest'
import { refusal } from '../../shared/bmp/refusal.ts'
import { pixelsFrom } from '../../support/bmp-builder.ts'
import { expectToShow, inserted, jfif, jpegSegment, opaque, open, prepare } from './pictures.ts'

const marker = (code: number) => Buffer.of(0xff, code)
const [SCAN, END] = [marker(0xda), marker(0xd9)]
const build = (progressive: boolean) => opaque(pixelsFrom(96, 64)).jpeg({ progressive }).toBuffer()
const adobe = (transform: number) =>
  jpegSegment(0xee, Buffer.of(...Buffer.from('Adobe'), 0, 100, 0, 0, 0, 0, transform))
const without = (file: Buffer, from: number, to: number) => Buffer.concat([file.subarray(0, from), file.subarray(to)])
const SPARE = Buffer.alloc(24, 7)

/** Where the first scan's data ends. */
function firstScanEnd(jpeg: Buffer) {
  let at = jpeg.indexOf(SCAN) + 2
  while (jpeg[at] !== 0xff || jpeg[at + 1] === 0) at++
  return at
}

const QUIRKS: Record<string, (jpeg: Buffer) => Buffer> = {
  'stray bytes between segments': (jpeg) => inserted(jpeg, jpeg.indexOf(SCAN), Buffer.of(1, 2, 0xff, 0, 3)),
  'fill bytes before a marker': (jpeg) => inserted(jpeg, jpeg.indexOf(SCAN), Buffer.alloc(5, 0xff)),
  'spare bytes after a scan': (jpeg) => inserted(jpeg, firstScanEnd(jpeg), SPARE),
  'an unknown JFIF version': (jpeg) => inserted(jpeg, 2, jfif({ version: 3 })),
  'an unknown JFIF unit': (jpeg) => inserted(jpeg, 2, jfif({ unit: 9 })),
  'an unknown Adobe transform': (jpeg) => inserted(jpeg, 2, adobe(2)),
  'a reserved marker': (jpeg) => inserted(jpeg, 2, jpegSegment(0xf3, SPARE)),
  'an empty comment with a length of zero': (jpeg) => inserted(jpeg, 2, Buffer.of(0xff, 0xfe, 0, 0)),
  'damaged EXIF': (jpeg) => inserted(jpeg, 2, jpegSegment(0xe1, Buffer.from('Exif\0\0MM\0*\x7f\0\0\0'))),
  'a damaged profile': (jpeg) => inserted(jpeg, 2, jpegSegment(0xe2, Buffer.from('ICC_PROFILE\0\x02\x01nonsense'))),
  'an index of pictures that are gone': (jpeg) =>
    inserted(jpeg, 2, jpegSegment(0xe2, Buffer.from('MPF\0MM\0*\0\0\0\b'))),
  'no end marker': (jpeg) => jpeg.subarray(0, -2),
  'zeros in place of its end marker': (jpeg) => Buffer.concat([jpeg.subarray(0, -2), Buffer.alloc(99)]),
  'a second picture in place of its end marker': (jpeg) => Buffer.concat([jpeg.subarray(0, -2), jpeg]),
}

describe.for([
  ['baseline', false],
  ['progressive', true],
] as const)('a %s JPEG', ([, progressive]) => {
  test.for(Object.keys(QUIRKS))('with %s opens the same, and is refused if damaged too', async (quirk) => {
    const jpeg = await build(progressive)
    await expectToShow(QUIRKS[quirk](jpeg), await open(jpeg))
    const lastData = jpeg.lastIndexOf(SCAN) + 30
    const damaged = QUIRKS[quirk](without(jpeg, lastData, jpeg.length - 2))
    await expect(prepare(damaged)).rejects.toThrow(refusal('truncated-image', 'JPEG'))
  })

  test('whose second half was left as zeros is refused', async () => {
    const jpeg = await build(progressive)
    await expect(prepare(jpeg.fill(0, jpeg.lastIndexOf(SCAN) + 30))).rejects.toThrow(refusal('truncated-image'))
  })
})

test('a baseline JPEG with zeros for its scan parameters opens the same, and is refused if damaged too', async () => {
  const jpeg = await build(false)
  const parameters = jpeg.indexOf(SCAN) + 11
  const odd = Buffer.from(jpeg).fill(0, parameters, parameters + 3)
  await expectToShow(odd, await open(jpeg))
  await expect(prepare(without(odd, parameters + 30, odd.length - 2))).rejects.toThrow(refusal('truncated-image'))
})

test('a progressive JPEG without its last scan opens only if its end marker says that it is whole', async () => {
  const jpeg = await build(true)
  const coarse = jpeg.subarray(0, jpeg.lastIndexOf(SCAN))
  expect(await prepare(Buffer.concat([coarse, END]))).toMatchObject({ width: 96, height: 64 })
  await expect(prepare(coarse)).rejects.toThrow(refusal('truncated-image'))
})

describe('a JPEG with spare bytes before its restart markers', () => {
  /** Three blocks of 16×16, each coded on its own, which is what a restart interval is. */
  async function withIntervals(change: (intervals: Buffer[]) => Buffer[], numbers = [0, 1]) {
    const block = await opaque(pixelsFrom(16, 16)).jpeg().toBuffer()
    const scan = block.indexOf(SCAN)
    const header = inserted(block.subarray(0, scan + 14), scan, jpegSegment(0xdd, Buffer.of(0, 1)))
    header.writeUInt16BE(48, header.indexOf(marker(0xc0)) + 7)
    const [first, ...rest] = change(Array(3).fill(block.subarray(scan + 14, -2)))
    return Buffer.concat([header, first, ...rest.flatMap((data, at) => [marker(0xd0 + numbers[at]), data]), END])
  }
  const padded = (intervals: Buffer[]) => intervals.map((data) => Buffer.concat([data, SPARE]))

  test('opens the same', async () => {
    await expectToShow(await withIntervals(padded), await open(await withIntervals((intervals) => intervals)))
  })

  test.for([
    ['an interval is short', (all: Buffer[]) => padded(all).with(1, all[1].subarray(0, 4)), [0, 1], 'truncated-image'],
    ['the last interval is missing', (all: Buffer[]) => padded(all).slice(0, 2), [0, 1], 'truncated-image'],
    ['the markers are out of order', padded, [0, 5], 'invalid-image'],
  ] as const)('is refused where %s', async ([, change, numbers, code]) => {
    await expect(prepare(await withIntervals(change, [...numbers]))).rejects.toThrow(refusal(code, 'JPEG'))
  })
})
