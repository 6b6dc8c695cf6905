import { setTimeout } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { Renderer } from '../../../server/render/renderer.ts'
import { DEFAULT_IMAGE_LIMITS } from '../../../shared/limits.ts'

test('closing at any moment of a thread’s start leaves the process alive', async () => {
  // The delays are the input here: they sweep the stages of loading.
  for (let delay = 0; delay < 160; delay += 4) {
    const renderer = new Renderer({ limits: DEFAULT_IMAGE_LIMITS })
    const outcome = renderer.blankBase({ width: 1, height: 1 }).then(
      () => 'done',
      (error) => error.code,
    )
    await setTimeout(delay)
    await renderer.close()
    expect(['done', 'shutting-down']).toContain(await outcome)
  }
})
