import { mkdtempSync } from 'node:fs'
import { join } from 'node:path'
import type { Row } from './report.ts'

export interface Options {
  readonly runs: number
  readonly smoke: boolean
  readonly onlyUs: boolean
  /** Whether the comparisons with peer servers are followed by our reruns with more history. */
  readonly history: boolean
  /** Shared by the scenarios, and removed at the end. It is in the system's temporary folder: set TMPDIR to move it. */
  readonly folder: string
  /** Where CPU profiles go, if they are wanted. */
  readonly profiles?: string
}

/** What a scenario is given. */
export class Bench {
  readonly name: string
  readonly options: Options
  readonly report: (row: Row) => void

  constructor(name: string, options: Options, report: (row: Row) => void) {
    this.name = name
    this.options = options
    this.report = report
  }

  size<T>(full: T, smoke: T) {
    return this.options.smoke ? smoke : full
  }

  newFolder() {
    return mkdtempSync(join(this.options.folder, `${this.name}-`))
  }

  /** Measures the subjects in turn, run after run, so that a slow spell of the machine falls on them all. */
  async compare<Subject, Figures extends Record<keyof Figures, number>>(
    subjects: readonly Subject[],
    measure: (subject: Subject) => Figures | Promise<Figures>,
    runs = this.options.runs,
  ) {
    const results = subjects.map((): Figures[] => [])
    for (let run = 0; run < runs; run++) {
      for (const [index, subject] of subjects.entries()) {
        globalThis.gc?.()
        const figures = await measure(subject)
        results[index].push(figures)
        const listed = Object.entries<number>(figures).map(([name, value]) => `${name} ${Number(value.toPrecision(4))}`)
        console.error(`  ${labelOf(subject)}: ${listed.join(', ')}`)
      }
    }
    return results.map(medians)
  }
}

function labelOf(subject: unknown) {
  return typeof subject === 'object' ? (subject as { name: string }).name : String(subject)
}

function medians<Figures extends Record<keyof Figures, number>>(runs: readonly Figures[]) {
  const names = Object.keys(runs[0]) as (keyof Figures)[]
  return Object.fromEntries(names.map((name) => [name, median(runs.map((figures) => figures[name]))])) as Figures
}

export function median(values: readonly number[]) {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

export function timed(work: () => unknown) {
  const startedAt = performance.now()
  work()
  return performance.now() - startedAt
}
