import fc from 'fast-check'
import { expect, test } from 'vitest'
import { excerptFor, scaleFor, visibleIn } from '../../../client/editor/picture/excerpt.ts'
import { contains } from '../../../client/editor/picture/regions.ts'
import { constrain } from '../../../client/editor/tools/constrain.ts'
import { fitted, keptInSight, sightOf, toPicture, zoomed } from '../../../client/editor/viewport/camera.ts'

const between = (min: number, max: number) => fc.double({ min, max, noNaN: true })
const size = (max: number) => fc.record({ width: fc.integer({ min: 1, max }), height: fc.integer({ min: 1, max }) })
const camera = fc.record({ x: between(-1e5, 1e5), y: between(-1e5, 1e5), zoom: between(1 / 128, 64) })
const near = ([x, y]: readonly number[]) => [expect.closeTo(x, 4), expect.closeTo(y, 4)]

test('zooming keeps the point under the anchor, also at the limits', () => {
  const property = fc.property(camera, between(1e-4, 1e4), (before, zoom) => {
    expect(toPicture(zoomed(before, zoom, [300, 200]), [300, 200])).toEqual(near(toPicture(before, [300, 200])))
  })
  fc.assert(property, { seed: 1 })
})

test('fitting centres the picture, and enlarges it by whole factors only', () => {
  const space = { x: 10, y: 20, width: 1000, height: 500 }
  expect(fitted({ width: 4000, height: 1000 }, space)).toEqual({ x: 10, y: 145, zoom: 0.25 })
  expect(fitted({ width: 200, height: 200 }, space)).toEqual({ x: 310, y: 70, zoom: 2 })
})

test('however far it is panned, some of the picture shows, from a canvas that every browser allows', () => {
  const property = fc.property(camera, size(32_768), size(4000), between(1, 3), (wild, picture, stage, ratio) => {
    const kept = keptInSight(wild, picture, stage)
    const sight = sightOf(kept, stage)
    const scale = scaleFor(picture, sight, kept.zoom, ratio)
    const view = { scale, size: { width: Math.ceil(picture.width * scale), height: Math.ceil(picture.height * scale) } }
    const visible = visibleIn(view, sight)
    if (!visible) throw new Error('The picture is out of sight.')
    const excerpt = excerptFor(view.size, visible)
    expect(contains(excerpt, visible)).toBe(true)
    expect(excerpt.width * excerpt.height).toBeLessThanOrEqual(16_000_000)
  })
  fc.assert(property, { seed: 2 })
})

test('a fitted photo costs a phone the same at 12 and 48 megapixels, and from 100% on every pixel is read', () => {
  const widthAt = (width: number, zoom: number, ratio: number) =>
    width *
    scaleFor({ width, height: 0.75 * width }, sightOf({ x: 0, y: 0, zoom }, { width: 390, height: 844 }), zoom, ratio)
  expect([widthAt(4000, 374 / 4000, 3), widthAt(8000, 374 / 8000, 3), widthAt(8000, 1, 0.5)]).toEqual([
    1000, 1000, 8000,
  ])
})

test('a small pan keeps the canvas', () => {
  const picture = { width: 8000, height: 6000 }
  const sight = { x: 3000, y: 3000, width: 1000, height: 700 }
  const first = excerptFor(picture, sight)
  expect(excerptFor(picture, { ...sight, x: 3200 }, first)).toBe(first)
  expect(excerptFor(picture, { ...sight, x: 4000 }, first)).not.toBe(first)
})

test('Shift makes a box square in any direction, and turns a line in steps', () => {
  expect(constrain('rectangle', [10, 10], [-20, 15])).toEqual([-20, 40])
  expect(constrain('line', [10, 10], [110, 14])).toEqual(near([110, 10]))
  expect(constrain('arrow', [0, 0], [-48, -52])).toEqual(near([-50, -50]))
})
