/** BMP decoding and encoding, beside the npm codecs and a plain copy of the pixels. */
import type { Bench } from '../harness/bench.ts'
import { loadProgram } from '../harness/program.ts'
import { atLeast, duration, figure, listed } from '../harness/report.ts'
import type { CodecTimes, CodecWork } from '../programs/codec-timer.ts'

/**
 * Every call allocates its result, and by default the kernel then has to supply each page, which can cost more than
 * the codec does. With these settings glibc keeps freed memory, for every codec alike; results are still zeroed.
 */
const KEEP_FREED_MEMORY = { MALLOC_MMAP_MAX_: '0', MALLOC_TRIM_THRESHOLD_: String(2 ** 33) }

export async function run(bench: Bench) {
  const size = bench.size({ width: 4000, height: 3000 }, { width: 400, height: 300 })
  const { runs, onlyUs } = bench.options
  const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } }
  const settings = [
    { label: '', env: {} },
    ...(header.glibcVersionRuntime ? [{ label: ', with malloc reusing freed memory', env: KEEP_FREED_MEMORY }] : []),
  ]
  for (const { label, env } of settings) {
    const time = await loadProgram<CodecWork, CodecTimes>('codec-timer', env)
    const { codecs, copy } = await time({ ...size, rounds: 2 * runs - 1, onlyUs })
    const [ours, ...theirs] = codecs
    for (const way of ['decode', 'encode'] as const) {
      const peers = listed(theirs, theirs, (codec) => duration(codec[way]))
      const verdict = atLeast(2, Math.min(...theirs.map((codec) => codec[way])) / ours[way], 'faster')
      bench.report({
        work: `BMP ${way}, ${figure((size.width * size.height) / 1e6)} megapixels${label}`,
        ours: `${duration(ours[way])} (${figure(ours[way] / copy)}× a memory copy)`,
        beside: [peers, `a copy ${duration(copy)}`].filter(Boolean).join('; '),
        ...(label ? { ratio: verdict.ratio } : verdict),
      })
    }
  }
}
