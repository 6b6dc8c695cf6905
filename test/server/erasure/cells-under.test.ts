import { expect, test } from 'vitest'
import { cellsUnder } from '../../../server/erasure/cells-under.ts'
import { apply, inverse } from '../../../shared/raster/matrix.ts'
import { seededRandom } from '../../support/scribbles.ts'

test('a box under any map covers each cell that a point of it falls in, and none that lies clear of it', () => {
  const random = seededRandom(1)
  const box = { left: 2, top: 3, right: 14, bottom: 8 }
  for (let round = 0; round < 60; round++) {
    const [cos, sin] = [Math.cos(round * 0.37), Math.sin(round * 0.37)].map((value) => value * (1 + random()))
    const matrix = [cos, sin, -sin, cos, 30 * random(), 30 * random()] as const
    const parts = cellsUnder(box, matrix, { width: 30, height: 30 })
    const wrong = []
    for (let cell = 0; cell < 900; cell++) {
      const [x, y] = [cell % 30, Math.floor(cell / 30)]
      const isCovered = parts.some(({ left, top, right, bottom }) => x >= left && x < right && y >= top && y < bottom)
      const [u, v] = apply(inverse(matrix), [x + random(), y + random()])
      const distance = Math.max(box.left - u, u - box.right, box.top - v, v - box.bottom)
      if (isCovered ? distance > 2 : distance < 0) wrong.push([x, y])
    }
    expect(wrong, `round ${round}`).toEqual([])
  }
})
