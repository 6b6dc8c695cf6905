import { monitorEventLoopDelay } from 'node:perf_hooks'
import { setTimeout as sleep } from 'node:timers/promises'
import { Counter, Gauge, Histogram, Registry } from 'prom-client'

const LOOP_SAMPLE_MS = 20
const READ_TIMEOUT_MS = 1000

/** One server's Prometheus metrics, in a registry of their own so that servers can share a process. */
export class Metrics {
  readonly registry = new Registry()
  private readonly registers = [this.registry]
  private readonly loopDelay = monitorEventLoopDelay({ resolution: LOOP_SAMPLE_MS })

  readonly commitSeconds = new Histogram({
    name: 'codoodle_commit_seconds',
    help: 'Time to validate a batch of entries and get it onto disk.',
    buckets: [0.0005, 0.001, 0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5],
    registers: this.registers,
  })
  readonly entries = new Counter({
    name: 'codoodle_entries_total',
    help: 'Entries committed by this node.',
    registers: this.registers,
  })
  readonly refusals = new Counter({
    name: 'codoodle_refusals_total',
    help: 'Requests and sockets turned away, by error code.',
    labelNames: ['code'],
    registers: this.registers,
  })

  constructor() {
    this.loopDelay.enable()
    this.watch('codoodle_event_loop_delay_seconds', 'The 99th percentile since the last scrape.', () => {
      const delayMs = this.loopDelay.percentile(99) / 1e6 - LOOP_SAMPLE_MS
      this.loopDelay.reset()
      return Math.max(0, delayMs) / 1000
    })
    this.watch('process_resident_memory_bytes', 'Resident memory.', () => process.memoryUsage.rss())
    this.watch('codoodle_cpu_seconds', 'CPU time that the process has used.', () => {
      const { user, system } = process.cpuUsage()
      return (user + system) / 1e6
    })
  }

  /** A gauge that is read at each scrape. One that cannot be read promptly is NaN, so the others still get out. */
  watch(name: string, help: string, read: () => number | Promise<number>): void {
    const gauge: Gauge = new Gauge({
      name,
      help,
      registers: this.registers,
      collect: async () =>
        gauge.set(
          await Promise.race([read(), sleep(READ_TIMEOUT_MS, Number.NaN, { ref: false })]).catch(() => Number.NaN),
        ),
    })
  }

  close(): void {
    this.loopDelay.disable()
  }
}
