const runner = import('tsx/esm/api').then(({ register }) => {
  register()
  return import('../../../server/render/task-runner.ts')
})

const tasks = {
  echo: (input) => input,
  async refuse() {
    const { CodoodleError } = await import('../../../shared/errors.ts')
    throw new CodoodleError('not-an-image', 'That is no image.')
  },
  fault: () => undefined.field,
  exit: () => process.exit(3),
  crash() {
    setImmediate(() => undefined.field)
    return new Promise(() => {})
  },
  /** Not by `new Array(n).fill()`: Node 24 cannot interrupt that loop. */
  fillHeap() {
    for (const kept = []; ; ) kept.push(Array.from({ length: 100 }, () => ({ count: kept.length })))
  },
  spin(_input, host) {
    host.progress(0)
    for (;;);
  },
  /** Like a long call into sharp: opening a named pipe holds one of libuv's threads until someone opens the other end. */
  async holdLibuvThread(pipe, host) {
    const opening = require('node:fs/promises').open(pipe, 'r')
    host.progress(0)
    await (await opening).close()
  },
  waitForImage: (_input, host) => host.image('any'),
}

module.exports = async (assignment) => (await runner).runTask(tasks, assignment)
