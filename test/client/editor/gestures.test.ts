import { expect, test } from 'vitest'
import { Gestures, type Sample } from '../../../client/editor/viewport/gestures.ts'

const DEVICES = { mouse: 'mouse', pen: 'pen', finger: 'touch', thumb: 'touch' } as const

function stage() {
  const log: string[] = []
  const gestures = new Gestures(({ from, to, factor }) => log.push(`pinch ${from[0]}→${to[0]} ×${factor}`))
  const pointers = Object.entries(DEVICES).map(([name, device], pointer) => {
    const sample = (x: number, time: number): Sample => ({ pointer, device, at: [x, 0], shift: false, time })
    const begin = () => {
      log.push(`${name} begins`)
      return {
        move: (samples: readonly Sample[]) => log.push(`${name} to ${samples.map(({ at }) => at[0])}`),
        finish: () => log.push(`${name} finishes`),
        cancel: () => log.push(`${name} is cancelled`),
      }
    }
    const actions = {
      press: (x: number, time = 0) => gestures.press(sample(x, time), begin),
      move: (...xs: number[]) => gestures.move(xs.map((x) => sample(x, 0))),
      release: (x: number, time = 0) => gestures.release(sample(x, time)),
      revoke: () => gestures.revoke(pointer),
    }
    return actions
  })
  const [mouse, pen, finger, thumb] = pointers
  return { log, mouse, pen, finger, thumb }
}

test('a drag gets every merged sample, and the place of its release', () => {
  const { log, mouse } = stage()
  mouse.press(0)
  mouse.move(1, 2, 3)
  mouse.release(4)
  mouse.move(5)
  expect(log).toEqual(['mouse begins', 'mouse to 1,2,3', 'mouse to 4', 'mouse finishes'])
})

test('a press whose release went missing is finished by the next, not joined to it', () => {
  const { log, pen } = stage()
  pen.press(0)
  pen.press(50)
  expect(log).toEqual(['pen begins', 'pen finishes', 'pen begins'])
})

test('a palm that lands before the pen is taken back', () => {
  const { log, pen, finger } = stage()
  finger.press(90)
  pen.press(0)
  finger.move(95)
  finger.release(95)
  expect(log).toEqual(['finger begins', 'finger is cancelled', 'pen begins'])
})

test('touches are palms while the pen is down and just after, and fingers again later', () => {
  const { log, pen, finger } = stage()
  pen.press(0, 0)
  finger.press(90, 1000)
  pen.release(0, 2000)
  finger.press(90, 2100)
  finger.press(90, 3000)
  expect(log).toEqual(['pen begins', 'pen finishes', 'finger begins'])
})

test('a second finger turns a young stroke into a pinch, and the one left over only pans', () => {
  const { log, finger, thumb } = stage()
  finger.press(0, 0)
  thumb.press(100, 50)
  thumb.move(200)
  thumb.release(200)
  finger.move(10)
  finger.release(10)
  finger.press(0, 900)
  expect(log).toEqual(['finger begins', 'finger is cancelled', 'pinch 50→100 ×2', 'pinch 0→10 ×1', 'finger begins'])
})

test('a second finger does not cost a long stroke', () => {
  const { log, finger, thumb } = stage()
  finger.press(0, 0)
  thumb.press(100, 5000)
  expect(log).toEqual(['finger begins', 'finger finishes'])
})

test('when the system takes a pointer away, a pen keeps its ink and a touch does not', () => {
  const { log, pen, finger } = stage()
  finger.press(0)
  finger.revoke()
  pen.press(0)
  pen.revoke()
  expect(log).toEqual(['finger begins', 'finger is cancelled', 'pen begins', 'pen finishes'])
})
