// Preloaded into every server, ours and the peers' alike. It does nothing until the benchmark asks it something.
import { isMainThread } from 'node:worker_threads'

const PEAK_SAMPLE_MS = 4
let peakBytes = 0
let stopProfiling

const answers = {
  /** Of all threads, in user and kernel mode. */
  cpuMs() {
    const { user, system } = process.cpuUsage()
    return (user + system) / 1000
  },
  /** The main thread's heap and buffers, after collecting garbage. */
  async liveBytes() {
    const [v8, vm] = await Promise.all([import('node:v8'), import('node:vm')])
    v8.setFlagsFromString('--expose-gc')
    const collect = vm.runInNewContext('gc')
    // The second pass waits for the buffers that the first freed in the background.
    collect()
    collect()
    const { heapUsed, external } = process.memoryUsage()
    return heapUsed + external
  },
  /** The resident size now, from which `peakBytes` starts. */
  watchPeak() {
    peakBytes = process.memoryUsage.rss()
    setInterval(answers.peakBytes, PEAK_SAMPLE_MS).unref()
    return peakBytes
  },
  peakBytes() {
    peakBytes = Math.max(peakBytes, process.memoryUsage.rss())
    return peakBytes
  },
  async startProfile(prefix) {
    stopProfiling = await (await import('./profiler.js')).startProfiling(prefix)
  },
  stopProfile: () => stopProfiling(),
}

if (isMainThread) {
  process.on('message', async ({ id, question, argument }) => {
    process.send({ id, answer: await answers[question](argument) })
  })
  process.channel.unref()
}
