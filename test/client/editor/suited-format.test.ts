import { expect, test } from 'vitest'
import { suitedFormat } from '../../../client/editor/model/suited-format.ts'

function picture(colorAt: (x: number, y: number) => number[]) {
  const data = Uint8Array.from(Array.from({ length: 128 * 128 }, (_, at) => colorAt(at % 128, at >> 7)).flat())
  return { width: 128, height: 128, data }
}

const grain = (x: number, y: number) => [(x * 7 + y * y) % 256, (x * y) % 256, x + y]

test.each([
  ['a photo', 'jpg', picture((x, y) => [...grain(x, y), 255])],
  ['a clear sky', 'jpg', picture((x, y) => [x >> 4, y, 200, 255])],
  ['a photo with a transparent corner', 'png', picture((x, y) => [...grain(x, y), x + y > 250 ? 0 : 255])],
  ['a screenshot with a photo in it', 'png', picture((x, y) => [...(x < 40 ? grain(x, y) : [240, 240, 240]), 255])],
])('%s is best exported as %s', (_, format, pixels) => {
  expect(suitedFormat(pixels)).toBe(format)
})
