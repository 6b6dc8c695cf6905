import { expect, test } from 'vitest'
import { gradient, pixelAt, rendererForFile, TestRoom } from './rooms.ts'

const renderer = rendererForFile()

test('a fill stops at the doodles, and there is none off the picture', async () => {
  const room = new TestRoom(gradient(200, 150))
  room.add({ kind: 'shape', shape: 'ellipse', frame: [200, 150], color: 0xff, size: 6, from: [50, 20], to: [150, 140] })
  const before = room.pixels()
  const coverage = await renderer.fill(room.source, { at: [100, 75], tolerance: 150, color: 0xff0000ff })
  room.add({ kind: 'fill', color: 0xff0000ff, ...(coverage ?? expect.unreachable()) })
  expect(coverage?.frame).toEqual([200, 150])
  expect(pixelAt(room.pixels(), 100, 130)).toEqual([255, 0, 0, 255])
  expect(pixelAt(room.pixels(), 40, 75)).toEqual(pixelAt(before, 40, 75))
  expect(await renderer.fill(room.source, { at: [200, 0], tolerance: 32 })).toBeUndefined()
})

test('a survey names what is visible and what its author can undo and redo', async () => {
  const room = new TestRoom(gradient(20, 20))
  const [first, second, others] = ['artist', 'artist', 'guest'].map((author) =>
    room.add(room.line([[5, 5]], 0xff), { author }),
  )
  room.add({ kind: 'undo', target: second })
  expect(await renderer.survey(room.source, { member: { author: 'artist', role: 'editor' } })).toEqual({
    clear: { kind: 'clear', targets: [first, others] },
    undoTarget: first,
    redoTarget: second,
    nextStep: 1,
  })
})
