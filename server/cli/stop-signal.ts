const SIGNALS = ['SIGINT', 'SIGTERM'] as const
const LONGEST_STOP_MS = 25_000

/**
 * Resolves at the first SIGINT or SIGTERM. Later ones change nothing, because one Ctrl+C arrives twice when npm passes
 * it on; a deadline ends a process that cannot stop.
 */
export function stopSignal(): Promise<void> {
  return new Promise<void>((resolve) => {
    for (const signal of SIGNALS) process.on(signal, () => resolve())
  }).then(() => {
    setTimeout(giveUp, LONGEST_STOP_MS).unref()
  })
}

function giveUp(): void {
  console.error(
    `codoodle: Still not stopped after ${LONGEST_STOP_MS / 1000} seconds. All that was acknowledged is stored.`,
  )
  process.exit(1)
}
