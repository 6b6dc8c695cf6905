import { expect, test } from 'vitest'
import type { Point } from '../../../client/sdk/index.ts'
import { largestDifference } from '../../support/made-pictures.ts'
import { enter, expectAgreement, hashOf, sharedServer } from './clients.ts'

const server = sharedServer({ limits: { entryPoints: 40 } })
const newRoom = async () => {
  const created = await server().createRoom(undefined, '?width=160&height=140')
  return { created, room: await enter(server().url, created) }
}
const ring = { kind: 'shape', shape: 'ellipse', from: [30, 20], to: [130, 120], size: 4, color: 'black' }

test('a smooth soft stroke is the same whole, point by point and over HTTP, where it is split to fit', async () => {
  const points = Array.from({ length: 12 }, (_, at): Point => [80 + 60 * Math.cos(at), 70 + 50 * Math.sin(0.7 * at)])
  const pressure = points.map((_, at) => at / 11)
  const pen = { size: 20, softness: 0.8, smooth: true, opacity: 0.5 }
  const [whole, live, posted] = await Promise.all([newRoom(), newRoom(), newRoom()])
  whole.room.stroke({ ...pen, points, pressure })
  const stroke = live.room.beginStroke(pen)
  for (const [at, point] of points.entries()) stroke.add(point, pressure[at])
  stroke.end()
  await server().addEntries(posted.created, [{ kind: 'stroke', ...pen, points, pressure }])
  const save = await expectAgreement(posted.room)
  expect(save.entries).toBeGreaterThan(2)
  expect([await hashOf(whole.room), await hashOf(live.room)]).toEqual([save.pixelHash, save.pixelHash])
})

test.each(['the SDK', 'HTTP'])(
  'fills by %s on a lower layer run on beneath the lines, which stay as they are',
  async (way) => {
    const [filled, ideal] = await Promise.all([newRoom(), newRoom()])
    await server().addEntries(ideal.created, [{ ...ring, filled: true, color: 'gold' }, ring])
    await server().addEntries(filled.created, [ring, { kind: 'layer', key: 'colour', below: 'default' }])
    await expectAgreement(filled.room)
    for (const color of ['red', 'navy', 'gold']) {
      const fill = { at: [80, 70], color, layer: 'colour', gap: 4 } as const
      await (way === 'HTTP' ? server().addEntries(filled.created, [{ kind: 'fill', ...fill }]) : filled.room.fill(fill))
    }
    await Promise.all([expectAgreement(filled.room), expectAgreement(ideal.room)])
    expect(largestDifference(await filled.room.pixels(), await ideal.room.pixels())).toBeLessThanOrEqual(1)
  },
)

test.each([0, 6])('flat colour is filled again beneath its shading, up to the lines, with a gap of %i', async (gap) => {
  const [{ created, room }, ideal] = await Promise.all([newRoom(), newRoom()])
  const colour = { kind: 'layer', key: 'colour', below: 'default' }
  const shading = [
    { kind: 'layer', key: 'shade', below: 'default', blend: 'multiply' },
    {
      kind: 'stroke',
      layer: 'shade',
      points: [
        [20, 60],
        [140, 100],
      ],
      size: 60,
      softness: 1,
      color: 'purple',
      opacity: 0.6,
    },
  ]
  const wall = { kind: 'shape', shape: 'rectangle', from: [100, 0], to: [102, 140], filled: true, color: 'black' }
  const fill = (color: string) => ({ kind: 'fill', at: [60, 50], color, layer: 'colour', gap })
  await server().addEntries(created, [ring, colour, fill('teal'), ...shading, wall, fill('gold')])
  await server().addEntries(ideal.created, [ring, colour, fill('teal'), wall, fill('gold'), ...shading])
  await Promise.all([expectAgreement(room), expectAgreement(ideal.room)])
  expect(largestDifference(await room.pixels(), await ideal.room.pixels())).toBeLessThanOrEqual(1)
  const colourAt = (x: number) => [...room.read({ x, y: 85, width: 1, height: 1 }, { layer: 'colour' }).data]
  expect([90, 110].map(colourAt)).toEqual([
    [255, 215, 0, 255],
    [0, 128, 128, 255],
  ])
})

test('a softness or a gap that makes no sense is refused by name', async () => {
  const { created, room } = await newRoom()
  const points = [[1, 1]]
  expect(() => room.stroke({ points, softness: 2 })).toThrow(/softness must be a number from 0 to 1, not 2/)
  expect(() => room.beginStroke({ softness: 1, hard: true })).toThrow(/both hard and soft/)
  await expect(room.fill({ at: [1, 1], gap: 33 })).rejects.toThrow(/gap must be a number from 0 to 32/)
  await expect(server().addEntries(created, [{ kind: 'stroke', points, softness: -1 }])).rejects.toThrow(
    /422.*softness/,
  )
})
