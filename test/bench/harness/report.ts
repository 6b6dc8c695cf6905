import { availableParallelism, cpus, release, totalmem, type } from 'node:os'
import type { Options } from './bench.ts'

export interface Row {
  readonly work: string
  readonly ours: string
  /** The peers, or whatever else ours is compared with. */
  readonly beside?: string
  readonly ratio?: string
  readonly target?: string
  readonly met?: boolean
}

/** To three significant digits. */
export const figure = (value: number) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 })
export const count = (value: number) => Math.round(value).toLocaleString('en-US')
export const duration = (ms: number) =>
  ms >= 1000 ? `${figure(ms / 1000)} s` : ms >= 0.1 ? `${figure(ms)} ms` : `${figure(ms * 1000)} µs`
export const megabytes = (bytes: number) => `${figure(bytes / 1e6)} MB`
export const percent = (share: number) => `${Math.round(share * 100)}%`

/** A ratio that is not finite means that the peers were left out, so the target cannot be judged. */
export function atLeast(target: number, ratio: number, word: string) {
  const judged = Number.isFinite(ratio) ? { ratio: `${figure(ratio)}× ${word}`, met: ratio >= target } : {}
  return { target: `≥ ${target}× ${word}`, ...judged }
}

export function atMost(target: number, ratio: number, word = 'as much') {
  return { target: `≤ ${target}×`, ratio: `${figure(ratio)}× ${word}`, met: ratio <= target }
}

/** "name value; name value". */
export function listed<Figures>(
  subjects: readonly { name: string }[],
  results: readonly Figures[],
  describe: (figures: Figures) => string,
) {
  return results.map((figures, index) => `${subjects[index].name} ${describe(figures)}`).join('; ')
}

export function formatReport(rows: readonly Row[], { runs, smoke, profiles }: Options, seconds: number) {
  const verdict = (met?: boolean) => (met === undefined || smoke ? '' : met ? 'yes' : '**no**')
  const cells = rows.map((row) => [row.work, row.ours, row.beside, row.ratio, row.target, verdict(row.met)])
  const machine = `${cpus()[0]?.model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB`
  return [
    '| Work | Codoodle | Beside | Ratio | Target | Met |',
    '|---|---|---|---|---|---|',
    ...cells.map((row) => `| ${row.map((cell) => cell ?? '').join(' | ')} |`),
    '',
    `${machine}, ${type()} ${release()}, Node ${process.versions.node}.`,
    `${runs > 1 ? `Medians of ${runs} runs` : 'One run'}, in ${figure(seconds / 60)} minutes.`,
    ...(smoke ? ['These are smoke sizes: the figures mean nothing, and no target is judged.'] : []),
    ...(profiles ? [`The profiler slowed our side. Its files are in ${profiles}.`] : []),
  ].join('\n')
}
